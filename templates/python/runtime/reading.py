"""Check the arguments of a full module's functions."""

import math
import numbers
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .labels import _by_labels
from .module import _RESPONSES, FACTORS, Array, Levels, Sizes


class _Data(NamedTuple):
    """The responses. Their true values are origin + array / scale."""

    arrays: list
    origins: list
    scale: int
    batch: tuple
    levels: tuple
    exact: bool
    degree: float = math.inf  # No sum of a higher degree will be asked for.

    def full(self, value: float, *shape: int) -> np.ndarray:
        if self.exact:
            return np.full(self.batch + shape, Fraction(value) if value == value else value, object)
        return np.full(self.batch + shape, value, float)


def _read(responses: list, exact: bool) -> _Data:
    if len(responses) == 1 != _RESPONSES and isinstance(responses[0], (list, tuple)):
        responses = responses[0]
    if len(responses) != _RESPONSES:
        raise ValueError(
            f"Pass {_RESPONSES} arrays, one for each response, not {len(responses)}. Give "
            "population and exact by name."
        )
    arrays = list(map(_as_array, responses))
    shape = arrays[0].shape
    if _RESPONSES > 1 and any(array.shape != shape for array in arrays):
        raise ValueError(f"The responses must have one shape, not {[a.shape for a in arrays]}.")
    if len(shape) < len(FACTORS):
        raise ValueError(
            f"y has shape {shape}, and it needs {len(FACTORS)} axes, one for each of {FACTORS}. "
            "Reshape it. Any axes before those are a batch."
        )
    batch, levels = shape[: -len(FACTORS)], shape[-len(FACTORS) :]
    if 0 in levels:
        raise ValueError(f"y has shape {shape}. Every factor needs at least one level.")
    if exact:
        arrays, scale = _as_integers(arrays, math.prod(levels))
        return _Data(arrays, [np.zeros((), object)] * len(arrays), scale, batch, levels, True)
    arrays, origins = zip(*map(_near_zero, arrays))
    return _Data(arrays, origins, 1, batch, levels, False)


def _as_array(y: Array) -> np.ndarray:
    if type(y) is np.ndarray and y.dtype.kind in "biufO":
        return y
    y = _by_labels(y, "y", FACTORS)
    y = y.compute() if hasattr(y, "map_blocks") else y  # A Dask array shows its mask only now.
    if _is_masked(y):
        raise ValueError("y has masked values. Polykays need a complete, balanced array.")
    try:
        array = np.asarray(y)
    except ValueError as error:
        raise ValueError("y is ragged. Polykays need a complete, balanced array.") from error
    if array.dtype.kind not in "biufO":
        raise ValueError(f"y must hold real numbers, not {array.dtype}. Convert it first.")
    # NumPy rounds a list's integers to floats unless one of its own types holds them all.
    listed = isinstance(y, (list, tuple)) and array.dtype.kind == "f" and array.size
    if listed and 2**53 <= abs(array).max() < math.inf:
        whole = np.array(y, object)
        if any(isinstance(value, numbers.Integral) for value in whole.flat):
            return whole
    return array


def _is_masked(y: Array) -> bool:
    if not isinstance(y, (list, tuple)):
        return hasattr(y, "mask") and np.ma.is_masked(y)
    return not {int, float}.issuperset(map(type, y)) and any(map(_is_masked, y))


def _fractions(array: np.ndarray) -> np.ndarray:
    def fraction(value: numbers.Real) -> Fraction:
        if isinstance(value, numbers.Rational):  # NumPy's integers would overflow inside one.
            return Fraction(int(value.numerator), int(value.denominator))
        try:
            return Fraction(*value.as_integer_ratio())
        except (AttributeError, OverflowError, ValueError):
            raise ValueError(f"y must hold finite real numbers, not {value!r}.") from None

    return np.frompyfunc(fraction, 1, 1)(array.astype(object))


def _as_integers(arrays: list[np.ndarray], size: int) -> tuple[list[np.ndarray], int]:
    """Multiply the values by a number that makes them, and every mean of them, integers."""
    arrays = [y.astype(object) if y.dtype.kind in "iu" else _fractions(y) for y in arrays]
    scale = size * math.lcm(*{value.denominator for array in arrays for value in array.flat})
    return [np.frompyfunc(int, 1, 1)(array * scale) for array in arrays], scale


def _near_zero(array: np.ndarray) -> tuple[np.ndarray, Array]:
    """Where values have more digits than a float, take out each array's first one exactly."""
    long = array.dtype.kind == "O" or array.itemsize > 8
    if array.dtype.kind in "iu" and array.size:
        long = max(int(array.max()), -int(array.min())) > 2**53
    if not long:
        return array, 0.0
    array = _fractions(array) if array.dtype.kind == "O" else array.astype(object)
    batch = array.shape[: -len(FACTORS)]
    origin = array[(..., *[slice(1)] * len(FACTORS))]
    return (array - origin).astype(float), origin.astype(float).reshape(batch)[()]


def _per_factor(sizes: Sizes, what: str, default: float | None = None) -> tuple:
    """A tuple in the order of FACTORS, from a sequence or from a mapping by name."""
    if hasattr(sizes, "iloc") and any(isinstance(name, str) for name in sizes.index):
        sizes = dict(sizes.items())  # A pandas Series that has names.
    if isinstance(sizes, Mapping) and set(sizes).issubset(FACTORS):
        return tuple(sizes.get(name, default) for name in FACTORS)
    if not isinstance(sizes, Mapping) and np.size(sizes) == len(FACTORS):
        return tuple(np.array(sizes, object).flat)
    raise ValueError(f"{what} must have one number for each of {FACTORS}, not {sizes!r}.")


def _is_whole(size: object) -> bool:
    return isinstance(size, numbers.Real) and 1 <= size < math.inf and size == int(size)


def _read_population(population: Sizes, levels: Levels) -> tuple:
    sizes = _per_factor({} if population is None else population, "population", math.inf)
    for name, size, n in zip(FACTORS, sizes, levels):
        if size != math.inf and not (_is_whole(size) and size >= n):
            raise ValueError(
                f"The population of {name!r} is {size!r}, and y has {n} levels of it. Give "
                f"math.inf, or a whole number of at least {n}."
            )
    return tuple(math.inf if size == math.inf else int(size) for size in sizes)


def _plain(value: Array) -> Array:
    """A float or a Fraction where there is no batch."""
    return value.item() if getattr(value, "ndim", None) == 0 else value
