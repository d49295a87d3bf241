"""Evaluate the formulas of a full module."""

import math
from fractions import Fraction
from functools import cache, lru_cache

from .evaluating import _estimable_keys
from .keys import _degree
from .module import _COUNTS, _NESTING, _POLYKAYS, Array, EffectSums, Keys, Levels
from .reading import _Data


def _run(data: _Data, keys: Keys, squares: tuple) -> list[Array]:
    degree = max(_highest_degree(keys), 2 if squares else 1)
    s = EffectSums(data._replace(degree=degree))
    s = _Fractions(s) if data.exact else s
    if len(_estimable_keys(keys, data.levels)) == len(keys):
        values = [_POLYKAYS[key][0](s) for key in keys]
    else:
        values = [_finite_part(key, s, data.levels, data.exact) for key in keys]
    return values + [getattr(s, name) for name in squares]


@lru_cache(maxsize=32)
def _highest_degree(keys: Keys) -> int:
    return max(map(_degree, keys), default=1)


class _Fractions:
    """Effect sums that divide exactly."""

    def __init__(self, sums: EffectSums) -> None:
        self._sums = sums
        self.__dict__.update((name, getattr(sums, name)) for name in _COUNTS)

    def __getattr__(self, name: str) -> Fraction:
        value = self.__dict__[name] = Fraction(getattr(self._sums, name))
        return value


def _finite_part(key: str, s: EffectSums, levels: Levels, exact: bool, k: int = 0) -> Array:
    """A polykay or, if it has too few levels, what it adds to a covariance that can be estimated.

    Its formula then has a pole at the level count, and the poles cancel in the covariance. So each
    term is interpolated from counts halfway between whole numbers, which is exact for their sum.
    """
    formula, needs = _POLYKAYS[key]
    if k == len(levels):
        return formula(s)
    if levels[k] >= needs[k]:
        return _finite_part(key, s, levels, exact, k + 1)
    number, own, total = Fraction if exact else float, getattr(s, _COUNTS[k]), 0
    for count, weight in _interpolation(levels[k], _degree(key), bool(_NESTING[k])):
        setattr(s, _COUNTS[k], number(count))
        total = total + number(weight) * _finite_part(key, s, levels, exact, k + 1)
    setattr(s, _COUNTS[k], own)
    return total


@cache
def _interpolation(n: int, degree: int, nested: bool) -> list[tuple[Fraction, Fraction]]:
    """Points and weights that give P(n) / D(n), for any P of no higher degree than D.

    D is the least common divisor of the symmetric means that n levels can estimate.
    """
    roots = [j for j in range(n) for _ in range(degree // max(2, j + 1) if nested else 1)]
    points = [n + i - len(roots) // 2 - Fraction(1, 2) for i in range(1, len(roots) + 2)]
    return [
        (
            x,
            math.prod((x - j) / (n - j) for j in roots)
            * math.prod((n - other) / (x - other) for other in points if other != x),
        )
        for x in points
    ]
