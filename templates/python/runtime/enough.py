"""Check the sizes of unequal groups."""

import numpy as np

from .concrete import _concrete
from .module import Array
from .where import _where


def _enough(sizes: Array, factor: str, axes: int, least: int, most: float = np.inf) -> Array:
    """1, or an error. Traced code cannot raise one, and gets nan. Groups are on the last axes."""
    known = _concrete(sizes)
    if known is not None and np.any(small := known.real < least):
        first = np.argwhere(small)[0]
        raise ValueError(
            f"This needs at least {least} levels of {factor} in each group. Groups with fewer: "
            f"{small.sum()}. The first is at {first.tolist()}, and has {known[tuple(first)]:.0f}."
        )
    if known is not None and np.any(known.real > most):
        raise ValueError(
            f"The population of {factor} must be a whole number from {known.real.max():.0f} up."
        )
    faults = _where((sizes.real < least) | (sizes.real > most), np.nan, sizes * 0.0)
    return 1 + faults.sum(axis=tuple(range(-axes, 0)))
