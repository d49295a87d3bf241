"""Unequal groups without padding, in a form that generated code takes for a padded array.

Generated code puts 0 at every absent level before it sums. So the absent levels need not be
stored, and the cost follows the number of values, however large the largest group is.
"""

from collections.abc import Callable
from functools import reduce
from operator import mul
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from polykay_gen.layout.codes import Codes, Floats


class NeedsPadding(Exception):
    """An operation that only the padded array has."""


class Ragged(NDArrayOperatorsMixin):
    """`values` has one group after another. `sizes` has the padded array's axes but the last.

    >>> y = Ragged(np.array([1.0, 3, 2, 4, 9]), sizes=np.array([2, 3]))
    >>> y.shape, ((y - np.array([[2], [5]])) ** 2).sum(axis=-1).tolist()
    ((2, 3), [2.0, 26.0])
    """

    def __init__(self, values: NDArray[Any], sizes: Codes) -> None:
        self.values, self.sizes, self.dtype = values, sizes, values.dtype
        self.shape = (*sizes.shape, int(sizes.max()))
        self.ndim = len(self.shape)

    @property
    def real(self) -> "Ragged":
        return self

    def padded(self) -> Floats:
        array = np.full(self.shape, np.nan)
        array[np.arange(self.shape[-1]) < self.sizes[..., None]] = self.values
        return array

    def sum(self, axis: int | tuple[int, ...]) -> Any:
        """Axes count from the end, as in generated code."""
        axes = axis if isinstance(axis, tuple) else (axis,)
        if -1 not in axes:
            raise NeedsPadding
        totals, occupied = np.zeros(self.sizes.shape), self.sizes > 0
        sizes = self.sizes[occupied]
        totals[occupied] = np.add.reduceat(self.values, sizes.cumsum() - sizes, dtype=float)
        return totals.sum(axis=tuple(other + 1 for other in axes if other != -1))

    def mean(self, *arguments: Any, **keywords: Any) -> NoReturn:
        """Generated code knows an array by this method, but never averages over padding."""
        raise NeedsPadding

    def __getitem__(self, key: Any) -> "Ragged":
        places = key if isinstance(key, tuple) else (key,)
        if not all(p is ... or (isinstance(p, slice) and p == slice(None)) for p in places):
            raise NeedsPadding
        return self

    def __array__(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise NeedsPadding

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method != "__call__" or keywords or ufunc.signature:
            raise NeedsPadding
        return self._elementwise(ufunc, *inputs)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        if function is np.einsum:
            return self._einsum(*arguments)
        if function in (np.where, np.ones_like) and not keywords:
            return self._elementwise(function, *arguments)
        raise NeedsPadding

    def _elementwise(self, function: Callable[..., Any], *operands: Any) -> "Ragged":
        return Ragged(function(*map(self._flat, operands)), self.sizes)

    def _flat(self, operand: Any) -> Any:
        """The operand at each of the values."""
        if isinstance(operand, Ragged):
            if operand.sizes is not self.sizes:
                raise NeedsPadding
            return operand.values
        if np.ndim(operand) == 0:
            return operand
        if operand.size == 1 and operand.ndim <= self.ndim:
            return operand.item()
        try:
            by_group = np.broadcast_to(operand, (*self.sizes.shape, 1))
        except ValueError:
            raise NeedsPadding from None
        return np.repeat(by_group.ravel(), self.sizes.ravel())

    def _einsum(self, subscripts: str, *operands: Any) -> Any:
        inputs, output = subscripts.replace("...", "").split("->")
        terms = list(zip(inputs.split(","), operands))
        ragged = [(letters, array) for letters, array in terms if isinstance(array, Ragged)]
        dense = [(letters, array) for letters, array in terms if not isinstance(array, Ragged)]
        axes = ragged[0][0]
        if any(letters != axes for letters, _ in ragged) or any(axes[-1] in t[0] for t in dense):
            raise NeedsPadding
        product = reduce(mul, (array for _, array in ragged))
        if axes[-1] not in output:
            letters, arrays = zip((axes[:-1], product.sum(axis=-1)), *dense)
            return np.einsum(f"{','.join(letters)}->{output}", *arrays, optimize=len(arrays) > 1)
        if output != axes:
            raise NeedsPadding
        letters, arrays = zip((axes[:-1], np.ones(self.sizes.shape)), *dense)
        return product * np.einsum(f"{','.join(letters)}->{axes[:-1]}", *arrays)[..., None]


def in_buckets(mean_product: Callable[..., Any]) -> Callable[..., Any]:
    """A generated `_mean_product` that pads only groups of similar size to one length."""

    def bucketed(values: Any, power: int, present: Any = None) -> Any:
        if not isinstance(values, Ragged):
            return mean_product(values, power, present)
        sizes = values.sizes.ravel()
        starts, means = sizes.cumsum() - sizes, np.zeros(len(sizes))
        buckets = np.frexp(sizes)[1]  # Within one, sizes differ by less than a factor of 2.
        for bucket in np.unique(buckets[sizes > 0]):
            groups = np.flatnonzero(buckets == bucket)
            levels = np.arange(sizes[groups].max())
            known = levels < sizes[groups, None]
            taken = values.values.take(starts[groups, None] + levels, mode="clip")
            means[groups] = mean_product(np.where(known, taken, 0.0), power, known.astype(float))
        return means.reshape(values.sizes.shape)

    return bucketed
