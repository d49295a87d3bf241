"""Pickled results of version 0.1 name this module. New code imports from `reading.table`."""

from polykay_gen.reading.table import Labels, folded

__all__ = ["Labels", "folded"]
