"""Convert between a population's moments and its cumulants."""

import math
from collections.abc import Iterable

import numpy as np

from .module import Array


def moments_from_cumulants(cumulants: Iterable[Array]) -> list[Array]:
    """Raw moments of orders 1, 2, ... Make the first cumulant 0 to get central moments.

    This converts a population's values. Applied to unbiased estimates it gives biased ones.
    """
    cumulants, moments = list(map(_unbounded, cumulants)), []
    for cumulant in cumulants:
        moments.append(cumulant + _lower_terms(cumulants, moments, len(moments)))
    return moments


def cumulants_from_moments(moments: Iterable[Array]) -> list[Array]:
    """The inverse of moments_from_cumulants."""
    moments, cumulants = list(map(_unbounded, moments)), []
    for moment in moments:
        cumulants.append(moment - _lower_terms(cumulants, moments, len(cumulants)))
    return cumulants


def _unbounded(value: Array) -> Array:
    """NumPy's integers would wrap around, and Python's do not."""
    whole = isinstance(value, (np.generic, np.ndarray)) and value.dtype.kind in "biu"
    return value.astype(object) if whole else value


def _lower_terms(cumulants: list, moments: list, r: int) -> Array:
    """The moment of order r + 1, less the cumulant of that order."""
    return sum(math.comb(r, i) * cumulants[i] * moments[r - 1 - i] for i in range(r))
