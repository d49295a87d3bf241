"""Refuse a directed or a triangular matrix that was declared symmetric."""

import numpy as np

from .arrays import _floats
from .concrete import _concrete
from .module import Array


def _check_symmetric(k: Array, name: str, axes: tuple[int, int]) -> None:
    """A partial check: up to eight rows must equal their columns, within rounding."""
    count = k.shape[axes[0]]
    for level in range(count - 1, -1, -max(1, (count + 7) // 8)):
        row, column = (_concrete(_floats(k[(..., level, *[slice(None)] * (-1 - a))])) for a in axes)
        if row is None or column is None:
            return
        row, column = np.moveaxis(row, axes[1], -1), np.moveaxis(column, axes[0] + 1, -1)
        row, column = np.delete(row, level, -1), np.delete(column, level, -1)
        rounding = 1e-6 * np.max(abs(row), initial=0, where=np.isfinite(row))
        if not np.allclose(row, column, rtol=0, atol=rounding, equal_nan=True):
            raise ValueError(
                f"{name} is declared symmetric, but its row {level} differs from that column. Fill "
                "both triangles, or for a directed matrix leave out --symmetric."
            )
