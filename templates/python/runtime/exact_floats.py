"""Refuse numbers that floats would round, where differences between them matter."""

import numpy as np

from .arrays import _floats
from .module import Array


def _exact_floats(y: Array, name: str) -> Array:
    floats = _floats(y)
    if isinstance(y, np.ndarray) and y.dtype != floats.dtype:
        rounded = abs(floats) >= 2**53 if y.dtype.kind in "iu" else abs(y - floats) > 0
        if rounded.any():
            raise ValueError(f"{name} has more digits than a float. Subtract a constant first.")
    return floats
