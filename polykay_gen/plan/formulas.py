"""Each polykay as a formula in effect sums and level counts: its stages, composed exactly."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import groupby
from math import gcd
from typing import Any, NamedTuple

from flint import fmpz_mpoly_ctx

from polykay_gen.algebra.polynomials import Polynomial
from polykay_gen.lattice.patterns import Pattern
from polykay_gen.plan.coefficients import Divisor, Monomials, Powers, in_lowest_terms
from polykay_gen.plan.steps import Linear, Program


class Term(NamedTuple):
    """scale × above × (Σ weight × effect sum) / below."""

    scale: int
    above: Powers
    sums: tuple[tuple[int, Pattern], ...]
    below: Divisor


Formula = list[Term]

_Roots = Counter[tuple[int, int]]
"""How often n_k − j divides, for each (k, j)."""


class Composer:
    """A step's value is one polynomial over a divisor, so that FLINT does all the adding.

    The polynomial is in the level counts and in one more variable, whose power is the step of the
    effect sum that a term multiplies.
    """

    def __init__(self, program: Program, sums: Mapping[int, Pattern]) -> None:
        self._steps, self._sums = program.steps, sums
        self._ring: Any = fmpz_mpoly_ctx.get(("x", 1 + program.factors), "lex")
        self._value = cache(self._compose)
        self._product = cache(self._multiply_out)

    def formula(self, number: int) -> Formula:
        """Sums whose coefficients differ only by a number share a term."""
        numerator, roots = self._value(number)
        divisor = tuple(sorted(roots.items()))
        alike: dict[tuple[Powers, Divisor], list[tuple[int, Pattern]]] = {}
        for pattern, monomials in sorted(self._by_sum(numerator), reverse=True):
            content = _content([weight for weight, _ in monomials])
            primitive = tuple((weight // content, powers) for weight, powers in monomials)
            alike.setdefault(in_lowest_terms(primitive, divisor), []).append((content, pattern))
        terms = []
        for (above, below), sums in alike.items():
            scale = _content([weight for weight, _ in sums])
            terms.append(Term(scale, above, tuple((w // scale, p) for w, p in sums), below))
        first = next((term for term in terms if term.scale > 0), terms[0])
        return [first, *(term for term in terms if term is not first)]

    def _compose(self, number: int) -> tuple[Polynomial, _Roots]:
        step = self._steps[number]
        if not isinstance(step, Linear):
            return self._ring.gen(0) ** number, Counter()
        operands = list(map(self._value, step.operands))
        by_divisor: dict[Divisor, Polynomial] = {}
        for weight, (numerator, roots) in zip(step.weights, operands):
            divisor = tuple(sorted(roots.items()))
            by_divisor[divisor] = numerator * weight + by_divisor.get(divisor, 0)
        common: _Roots = Counter()
        for divisor in by_divisor:
            common |= Counter(dict(divisor))
        total = sum(
            numerator * self._product(tuple((common - Counter(dict(divisor))).items()))
            for divisor, numerator in by_divisor.items()
        )
        common.update((step.factor, j) for length in step.lengths for j in range(length))
        return total, common

    def _multiply_out(self, divisor: Divisor) -> Polynomial:
        result = self._ring.constant(1)
        for (k, j), power in divisor:
            result *= (self._ring.gen(1 + k) - j) ** power
        return result

    def _by_sum(self, numerator: Polynomial) -> Iterator[tuple[Pattern, Monomials]]:
        terms = zip(numerator.monoms(), map(int, numerator.coeffs()))
        for number, own in groupby(terms, lambda term: term[0][0]):
            yield self._sums[int(number)], tuple((weight, powers[1:]) for powers, weight in own)


def _content(weights: list[int]) -> int:
    """The common factor that leaves the first weight positive."""
    return gcd(*weights) * (1 if weights[0] > 0 else -1)
