"""Reduce the data to cells, and take the effects from those."""

import math
from functools import cache

import numpy as np

from .module import _HAS_CELLS, _NESTING, Array, _reduce_cells
from .reading import _Data


class _Cells:
    """The data, reduced to cells.

    If the last factor is nested in all the others, a cell's values differ only in their level of
    it. The cell's mean is held in two parts, centre + total / n, so that differences between cells
    lose no digits. Otherwise each value is a cell of its own.
    """

    def __init__(self, data: _Data, monomials: list[tuple[int, ...]]) -> None:
        self.origins, self.levels = data.origins, data.levels
        dtype = object if data.exact else float
        # Each inner loop costs NumPy time, so a batch varies fastest in memory.
        order = "F" if len(data.batch) == 1 and data.batch[0] > 8 else "C"
        if not _HAS_CELLS:
            self.centres = [np.asarray(array, dtype, order) for array in data.arrays]
            return
        shape = data.arrays[0].shape[:-1]
        rows = [array.reshape(-1, self.levels[-1]) for array in data.arrays]
        self.centres, self.totals, sums = (
            [np.asarray(array.reshape(shape), dtype, order)[()] for array in group]
            for group in _reduce_cells(rows, monomials)
        )
        self.sums = dict(zip(monomials, sums))

    def effect(self, stratum: tuple[int, ...], response: int = 0) -> Array:
        """First levels are subtracted before any sum. With integers, only the division rounds."""
        inner, levels = _innermost(stratum), self.levels
        axes = range(-len(levels) + _HAS_CELLS, 0)
        along = [axes[k] for k in inner]
        outside = tuple(axis for k, axis in enumerate(axes) if k not in stratum)
        total = _summed_differences(self.centres[response], along, outside)
        if _HAS_CELLS:
            total *= levels[-1]
            total += _summed_differences(self.totals[response], along, outside)
        for k in inner:
            sums = total.sum(stratum.index(k) - len(stratum), keepdims=True)
            total *= levels[k]
            total -= sums
        count = math.prod(n for k, n in enumerate(levels) if k in inner or k not in stratum)
        effect = _divide(total, count)
        return effect if stratum else effect + self.origins[response]


@cache
def _innermost(stratum: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(k for k in stratum if not any(k in _NESTING[j] for j in stratum))


def _summed_differences(array: Array, along: list[int], outside: tuple[int, ...]) -> Array:
    """A new array: this one less its first level along some axes, and summed along others."""
    for axis in along:
        first = array[(..., slice(1), *[slice(None)] * (-1 - axis))].copy("K")
        array = np.subtract(array, first, None if axis == along[0] else array)
    return array.sum(outside) if outside else array if along else array + 0


def _divide(array: Array, count: int) -> Array:
    whole = isinstance(array, int) or array.dtype == object
    return array // count if whole else array / count
