"""Exact coefficients: integer polynomials in the level counts n_k and population sizes N_k."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

from flint import fmpz_mpoly_ctx

from polykay_gen.lattice.patterns import Pattern, falling_lengths
from polykay_gen.lattice.structure import Structure

Polynomial: TypeAlias = Any
"""A FLINT `fmpz_mpoly`. With f factors, variable k is n_k and variable f + k is N_k."""


class Hashed:
    """A polynomial as a key of a cache. FLINT's have no hash, and their text is slow to write.

    >>> n, m = ring(1).gens()
    >>> len({Hashed(n - 1), Hashed(m - 1), Hashed(-1 + n), Hashed(ring(2).gen(0) - 1)})
    3
    """

    __slots__ = ("_hash", "value")

    def __init__(self, value: Polynomial) -> None:
        self.value, self._hash = value, hash((value.total_degree(), *value.coeffs()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hashed) or self.value.context() is not other.value.context():
            return False
        return bool(self.value == other.value)


@cache
def ring(factors: int) -> Any:
    return fmpz_mpoly_ctx.get(("n", 2 * factors), "degrevlex")


@cache
def falling(factors: int, k: int, length: int) -> Polynomial:
    """n_k (n_k − 1) … (n_k − length + 1)."""
    if length == 0:
        return ring(factors).constant(1)
    return falling(factors, k, length - 1) * (ring(factors).gen(k) - (length - 1))


TermCount = tuple[tuple[int, ...], ...]
"""N(α), as the lengths of each factor's falling factorials."""


def term_count(structure: Structure, pattern: Pattern) -> TermCount:
    return tuple(falling_lengths(structure, pattern, k) for k in range(len(structure)))


@cache
def expand(count: TermCount) -> Polynomial:
    result = ring(len(count)).constant(1)
    for k, lengths in enumerate(count):
        for length in lengths:
            result *= falling(len(count), k, length)
    return result


def lcm(polynomials: Iterable[Polynomial]) -> Polynomial:
    result, *others = polynomials
    for other in others:
        result *= other / result.gcd(other)
    return result


@dataclass(frozen=True, eq=False)
class Ratio:
    """A rational function in lowest terms. Build one with `ratio`."""

    numerator: Polynomial
    denominator: Polynomial

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.identity == other.identity

    def __hash__(self) -> int:
        return hash(self.identity)

    @cached_property
    def identity(self) -> tuple[Hashed, Hashed]:
        return Hashed(self.numerator), Hashed(self.denominator)


def ratio(numerator: Polynomial, denominator: Polynomial) -> Ratio:
    common = denominator.gcd(numerator)
    if denominator.leading_coefficient() < 0:
        common = -common
    return Ratio(numerator / common, denominator / common)


Key: TypeAlias = tuple[Any, ...]
"""A pattern, or a sum of `einsums`. The empty one stands for the number 1."""


@dataclass(frozen=True)
class Combination:
    """A linear combination of keys. One denominator keeps gcds out of the inner loops."""

    numerators: Mapping[Key, Polynomial]
    denominator: Polynomial

    @staticmethod
    def of(structure: Structure, weights: Mapping[Key, int]) -> "Combination":
        one = ring(len(structure)).constant(1)
        return Combination({pattern: one * weight for pattern, weight in weights.items()}, one)

    def coefficients(self) -> dict[Key, Ratio]:
        return {p: ratio(self.numerators[p], self.denominator) for p in sorted(self.numerators)}

    def times(self, numerator: Polynomial, denominator: Polynomial = 1) -> "Combination":
        scaled = {pattern: weight * numerator for pattern, weight in self.numerators.items()}
        return Combination(scaled, self.denominator * denominator)

    def reduced(self) -> "Combination":
        common = self.denominator
        for numerator in self.numerators.values():
            common = common.gcd(numerator)
            if common.is_one():
                return self
        numerators = {pattern: weight / common for pattern, weight in self.numerators.items()}
        return Combination(numerators, self.denominator / common)


def total(parts: Iterable[Combination]) -> Combination:
    parts = list(parts)
    denominator = lcm(part.denominator for part in parts)
    terms: Counter[Key] = Counter()
    for part in parts:
        scale = denominator / part.denominator
        for pattern, numerator in part.numerators.items():
            terms[pattern] += numerator * scale
    return Combination(without_zeros(terms), denominator)


def without_zeros(terms: Mapping[Key, Polynomial]) -> dict[Key, Polynomial]:
    return {pattern: value for pattern, value in terms.items() if value != 0}
