"""Degree 4 on many crossed factors: apply the tables of one factor along each factor."""

import itertools
import math
import re
from fractions import Fraction
from functools import cache

import numpy as np

from .evaluating import _einsum
from .keys import _SYMBOLS
from .module import (
    _DEGREE,
    _EFFECTS,
    _HALVES,
    _LETTERS,
    _MATRIX,
    _POLYKAYS,
    _PRODUCTS,
    _REORDERINGS,
    _ROWS,
    FACTORS,
    Array,
    Keys,
    Levels,
)
from .reading import _Data
from .steps import _run_steps


def _needs(key: str) -> Levels:
    return _POLYKAYS[key][1] if key in _POLYKAYS else (_DEGREE,) * len(FACTORS)


def _multiply(a: str, b: str, sizes: list) -> dict[str, Fraction]:
    functions = [
        [(row, Fraction(c)) for row, c in _PRODUCTS[pair](n_k).items()]
        for pair, n_k in zip(zip(a.split("/"), b.split("/")), sizes)
    ]
    terms = {}
    for choice in itertools.product(*functions):
        rows, values = zip(*choice)
        key = _least_spelling(rows)
        terms[key] = terms.get(key, 0) + math.prod(values)
    return dict(sorted(terms.items()))


def _lookup(rows: list[str], responses: str) -> str | None:
    held = len(responses) <= _DEGREE and not responses.strip("0")
    return _least_spelling(rows) if held else None


def _least_spelling(rows: list[str]) -> str:
    return "/".join(min(zip(*map(_reorderings, rows))))


@cache
def _reorderings(row: str) -> list[str]:
    """A row under each order of its positions, with blocks named in order of appearance."""
    return [
        "".join(_SYMBOLS[list(dict.fromkeys(order)).index(symbol)] for symbol in order)
        for order in itertools.permutations(row)
    ]


def _run(data: _Data, keys: Keys, squares: tuple) -> list[Array]:
    listed = [key for key in keys if key in _POLYKAYS]
    tabled = [key for key in keys if key not in _POLYKAYS]
    values = _run_steps(data, listed, (*squares, *(_EFFECTS if tabled else ())))
    found = dict(zip([*listed, *squares], values))
    if tabled:
        found.update(zip(tabled, _by_tables(tabled, values[-len(_EFFECTS) :], data).tolist()))
    return [found[name] for name in (*keys, *squares)]


def _by_tables(keys: list[str], effects: list[Array], data: _Data) -> np.ndarray:
    """Polykays of degree 4: spread the effect sums over every spelling, then apply _MATRIX."""
    numbers = {row: number for number, row in enumerate(_ROWS)}
    rows = np.array([[numbers[row] for row in key.split("/")] for key in keys])
    matrices, sources, places = [], [], []
    for n, column in zip(data.levels, rows.T):
        matrix = np.zeros((len(_ROWS), len(_ROWS)), object)
        for to, source, weight, length in _MATRIX:
            matrix[to, source] += Fraction(weight, math.perm(n, length)) if n >= length else 0
        wanted, place = np.unique(column, return_inverse=True)
        sources.append(np.flatnonzero((matrix[wanted] != 0).any(0)))
        matrices.append(matrix[np.ix_(wanted, sources[-1])].astype(object if data.exact else float))
        places.append(place)
    least = np.int32(len(_ROWS) ** len(FACTORS))
    for reordering in np.array(_REORDERINGS, np.int32):
        code = np.int32(0)
        for source in sources:
            code = np.add.outer(code * np.int32(len(_ROWS)), reordering[source])
        least = np.minimum(least, code)
    codes, orbit = np.unique(least, return_inverse=True)
    patterns = np.stack(np.unravel_index(codes, (len(_ROWS),) * len(FACTORS)), 1)
    values = _effect_sums(patterns, effects, data)[orbit.reshape(least.shape)]
    for matrix in matrices:
        values = np.tensordot(values, matrix, (0, 1))
    return values[tuple(places)]


def _effect_sums(patterns: np.ndarray, effects: list[Array], data: _Data) -> np.ndarray:
    """Each sum is the inner product of two halves. Sums whose halves have one shape share them."""
    effects = [np.asarray(e, object if data.exact else float) for e in effects]

    @cache
    def half(pieces: tuple[str, ...]) -> np.ndarray:
        parts = [re.split(",|->", piece) for piece in pieces]
        first, second, output = (
            "".join(_LETTERS[k]["aA".index(c)] for k, part in enumerate(parts) for c in part[i])
            for i in range(3)
        )
        pair = (effects[sum(1 << k for k, p in enumerate(parts) if p[i])] for i in range(2))
        result = _einsum(f"{first},{second}->{output}", *pair)
        return np.array(result, effects[0].dtype).ravel()

    kept = np.array([[len(left.split(">")[1]) for left, _ in halves] for halves in _HALVES], "i1")
    pairings = np.argmin([axes[patterns] @ np.log(data.levels) for axes in kept], 0)
    shapes = kept[pairings[:, None], patterns] @ 3 ** np.arange(len(FACTORS))
    sums, shape = np.empty(len(patterns), effects[0].dtype), None
    for i in np.argsort(shapes).tolist():
        if shapes[i] != shape:
            shape = shapes[i]
            half.cache_clear()
        left, right = zip(*map(_HALVES[pairings[i]].__getitem__, patterns[i].tolist()))
        sums[i] = half(left) @ half(right)
    return sums
