"""Take a large intermediate a few rows at a time."""

from typing import Any

import numpy as np

from .library import _library


def _slices(like: Any, count: float, row: float, most: int) -> list[slice]:
    """Ranges of rows that hold about `most` values. Only NumPy gains from small ones."""
    if not isinstance(like, np.ndarray):
        if _library(like) is np:  # Dask has its own chunks.
            return [slice(None)]
        most = max(most, 2**24)
    rows = max(1, int(most // row))
    return [slice(top, top + rows) for top in range(0, int(count), rows)]


def _joined(parts: list[Any], axis: int) -> Any:
    return parts[0] if len(parts) == 1 else _library(*parts).concatenate(parts, axis=axis)
