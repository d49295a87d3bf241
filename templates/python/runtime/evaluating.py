"""Evaluate polykays on one data set or on a batch."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from .keys import _degree, _suffices
from .module import _SMALL_ARRAY, FACTORS, Array, Keys, Levels, _needs, _run
from .reading import _Data, _plain

# A contraction of more terms than this may go to BLAS.
_FEW_TERMS = 1 << 12
# Small arrays of a batch are taken together, about this many values at a time.
_BATCH_VALUES = 1 << 19


def _estimable_values(data: _Data, keys: Keys) -> list[Array]:
    wanted = _estimable_keys(keys, data.levels)
    if len(wanted) == len(keys):
        return _evaluate(data, keys)
    values = dict(zip(wanted, _evaluate(data, wanted)))
    return [values[key] if key in values else _plain(data.full(math.nan)) for key in keys]


@lru_cache(maxsize=32)
def _estimable_keys(keys: Keys, levels: Levels) -> Keys:
    return tuple(key for key in keys if _suffices(levels, _needs(key)))


def _evaluate(data: _Data, keys: Keys, squares: tuple = ()) -> list[Array]:
    """The polykays of these keys, and after them these sums of squares from _COMPONENTS."""
    if not keys and not squares:
        return []
    with np.errstate(all="ignore"):
        values = _in_parts(data, keys, squares) if data.batch else _run(data, keys, squares)
    if data.exact:
        degrees = [*map(_degree, keys), *[2] * len(squares)]
        values = [value * Fraction(1, data.scale**m) for value, m in zip(values, degrees)]
    return list(map(_plain, values))


def _in_parts(data: _Data, keys: Keys, squares: tuple) -> list[Array]:
    count, size = math.prod(data.batch), math.prod(data.levels)
    arrays = [array.reshape(count, *data.levels) for array in data.arrays]
    origins = [np.broadcast_to(origin, data.batch).reshape(count) for origin in data.origins]
    result = np.empty((len(keys) + len(squares), count), object if data.exact else float)
    stride = 1 if data.exact or size > _SMALL_ARRAY else _BATCH_VALUES // size
    for start in range(0, count, stride):
        part = slice(start, start + stride) if stride > 1 else start
        own = [array[part] for array in arrays]
        batch = own[0].shape[: -len(FACTORS)]
        some = data._replace(arrays=own, origins=[origin[part] for origin in origins], batch=batch)
        result[:, part] = _run(some, keys, squares)
    return list(result.reshape(len(result), *data.batch))


def _einsum(subscripts: str, *arrays: Array) -> Array:
    """A contraction after any batch axes. A large matrix product goes to BLAS."""
    inputs, output = subscripts.split("->")
    first, _, last = inputs.partition(",")
    sizes = dict(zip(first[::-1], np.shape(arrays[0])[::-1]))
    sizes.update(zip(last[::-1], np.shape(arrays[-1])[::-1]))
    large = math.prod(sizes.values()) > _FEW_TERMS
    if large:
        first, last = set(first), set(last)
        groups = first - last, last - first, (first & last) - set(output)
        large = all(math.prod(sizes[letter] for letter in group) > 2 for group in groups)
    subscripts = "..." + subscripts.replace(",", ",...").replace(">", ">...")
    return np.einsum(subscripts, *arrays, optimize=large)
