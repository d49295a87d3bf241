"""Sum the powers of deviations in each cell, in one pass over the data."""

import itertools
import math
import operator
from functools import cache, partial

import numpy as np

from .cells import _divide
from .module import Array

# The number of values that are worked on at once. They and their powers should stay in the cache.
_BLOCK = 1 << 16
_LONG_BLOCK = 1 << 17  # Within one long cell, which needs fewer temporary arrays.
# Inner products are taken in pieces, because BLAS would start threads for longer ones.
_PIECE = 1 << 13


def _reduce_cells(responses: list[Array], monomials: list[tuple]) -> list[list[Array]]:
    """Each cell's centre, its total about that, and its sums of products about its mean."""
    count, n = responses[0].shape
    dtype = object if responses[0].dtype == object else float
    groups = responses, responses, monomials
    results = [[np.empty(count, dtype) for _ in group] for group in groups]
    height = max(1, _BLOCK // n)
    kernel = partial(_short_cells, dtype=dtype)
    if dtype is float and n >= 32:
        kernel = _long_cell if n > _BLOCK else _medium_cells if n <= _PIECE else kernel
    for top in range(0, count, height):
        rows = slice(top, top + height)
        for group, values in zip(results, kernel([y[rows] for y in responses], monomials)):
            for result, value in zip(group, values):
                result[rows] = value
    return results


def _short_cells(responses: list[Array], monomials: list[tuple], dtype: type) -> tuple:
    n = responses[0].shape[1]
    # Each inner loop costs NumPy time, so the long side of the block varies fastest.
    order = "F" if n < 32 else "C"
    deviations = [np.subtract(y, y[:, :1], dtype=dtype, order=order) for y in responses]
    totals = [np.einsum("ij->i", d) for d in deviations]
    for d, total in zip(deviations, totals):
        d -= _divide(total, n)[:, None]
    sums = [np.einsum("ij,ij->i", *pair) for pair in _halves(deviations, monomials)]
    return [y[:, 0] for y in responses], totals, sums


def _medium_cells(responses: list[Array], monomials: list[tuple]) -> tuple:
    """The same with BLAS, and without broadcasting, which costs NumPy time in each row."""
    n = responses[0].shape[1]
    ones, deviations, totals = np.ones(n), [], []
    for y in responses:
        d = y[:, 0].astype(float).repeat(n).reshape(y.shape)
        totals.append(np.subtract(y, d, d) @ ones)
        d -= (totals[-1] / n).repeat(n).reshape(y.shape)
        deviations.append(d)
    products = {(r,): d for r, d in enumerate(deviations)}
    pairs = [_split(monomial, products) for monomial in monomials]
    sums = [
        products[monomial] @ ones if monomial in products else (a[:, None] @ b[..., None]).ravel()
        for monomial, (a, b) in zip(monomials, pairs)
    ]
    return [y[:, 0] for y in responses], totals, sums


def _halves(deviations: list[Array], monomials: list[tuple]) -> list[tuple[Array, Array]]:
    """Each monomial as two factors. Equal factors are computed once."""
    products = {(r,): d for r, d in enumerate(deviations)}
    return [_split(monomial, products) for monomial in monomials]


def _split(monomial: tuple, products: dict[tuple, Array]) -> tuple[Array, Array]:
    pair = monomial[: len(monomial) // 2], monomial[len(monomial) // 2 :]
    for half in pair:
        if half not in products:
            a, b = _split(half, products)
            products[half] = np.square(a) if a is b else a * b
    return products[pair[0]], products[pair[1]]


def _long_cell(responses: list[Array], monomials: list[tuple]) -> tuple:
    """Sum about a guess at the mean, in one pass over memory, and then shift to the mean."""
    rows, n = [y[0] for y in responses], responses[0].size
    lower = {(r, r) for r in range(len(rows))}
    for monomial in monomials:
        parts = {()}
        for r in monomial:
            parts |= {(*part, r) for part in parts}
        lower.update(part for part in parts if len(part) > 1)
    samples = [row[:: n // 1000].astype(float) for row in rows]
    guesses = [(s[0] + (s - s[0]).mean(), s.std()) for s in samples]
    for _ in range(3):
        centres = [_round_centre(*guess) for guess in guesses]
        raw = _sums_about(centres, rows, sorted(lower))
        shifts = [raw[r,] / n for r in range(len(rows))]
        spreads = [np.sqrt(abs(raw[r, r] / n - shift**2)) for r, shift in enumerate(shifts)]
        if not any(abs(shift) > spread / 4 for shift, spread in zip(shifts, spreads)):
            break  # A shift this small costs no accuracy.
        guesses = zip(map(operator.add, centres, shifts), spreads)

    @cache
    def shifted(done: tuple, rest: tuple) -> float:
        if not rest:
            return raw[done] if done else n
        return shifted((*done, rest[0]), rest[1:]) - shifts[rest[0]] * shifted(done, rest[1:])

    return centres, [raw[r,] for r in range(len(rows))], [shifted((), m) for m in monomials]


def _round_centre(mean: float, spread: float) -> float:
    """Near the mean, but with few enough bits that integers differ from it exactly."""
    unit = np.ldexp(1.0, np.frexp(spread)[1] - 5)
    return np.round(mean / unit) * unit if 0 < spread < math.inf else mean


def _sums_about(centres: list[float], rows: list[Array], monomials: list[tuple]) -> dict:
    n, whole, ones, sums = len(rows[0]), len(rows[0]) // _PIECE * _PIECE, np.ones(_PIECE), []
    bounds = sorted({*range(0, whole, _LONG_BLOCK), whole, n})
    block = np.empty((len(rows), _LONG_BLOCK))
    for start, end in itertools.pairwise(bounds):
        width = min(_PIECE, end - start)
        deviations = [
            np.subtract(y[start:end], centre, out[: end - start], dtype=float).reshape(-1, width)
            for y, centre, out in zip(rows, centres, block)
        ]
        pairs = [*((d, ones[:width]) for d in deviations), *_halves(deviations, monomials)]
        sums.append([(a[:, None] @ b[..., None]).ravel() for a, b in pairs])
        del pairs  # The next block then reuses their memory, which is in the cache.
    totals = np.concatenate(sums, 1).sum(1)
    return dict(zip([*((r,) for r in range(len(rows))), *monomials], totals))
