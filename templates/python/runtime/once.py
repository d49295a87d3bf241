"""Compute each sum of a bare module once."""

from typing import Any

from .module import Array


class _once:
    """A cached property that takes no lock, so that torch.compile can trace it."""

    def __init__(self, compute: Any) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, sums: object, owner: type | None = None) -> Array:
        if sums is None:
            return self
        value = self._compute(sums)
        setattr(sums, self._compute.__name__, value)
        return value
