"""Import these from `reading.table`."""

from polykay_gen.reading.table import find_name

__all__ = ["find_name"]
