"""Compute each sum of a full module once."""

from typing import Any

import numpy as np

from .module import Array


class _once:
    """A cached property. Small values become Python's floats, which are quicker than NumPy's."""

    def __init__(self, compute: Any) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, sums: object, owner: type | None = None) -> Array:
        if sums is None:
            return self
        value = self._compute(sums)
        value = float(value) if type(value) is np.float64 and abs(value) < 1e15 else value
        setattr(sums, self._compute.__name__, value)
        return value
