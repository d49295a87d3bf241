"""Pickled results of version 0.1 name this module. New code imports from `reading.table`."""

from polykay_gen.reading.table import Response

__all__ = ["Response"]
