"""Formulas in sums and level counts. A polykay's is its stages, composed exactly."""

from collections import Counter
from collections.abc import Mapping
from functools import cache, reduce
from math import gcd
from operator import itemgetter, mul, or_
from typing import Any

from flint import fmpz_mpoly_ctx

from polykay_gen.algebra.factoring import factor
from polykay_gen.algebra.polynomials import Combination, Hashed, Key, Polynomial, ring
from polykay_gen.lattice.patterns import Pattern
from polykay_gen.plan.coefficients import Divisor, Powers, Term, in_lowest_terms, root_of
from polykay_gen.plan.steps import Linear, Program

Formula = list[Term]


def terms_of(combination: Combination, factors: int) -> Formula:
    """Sums whose coefficients differ only by a whole number share a term."""
    alike: dict[Term, list[tuple[int, Key]]] = {}
    for key, value in reversed(combination.coefficients().items()):
        (weight, above), (divisor, under) = map(_factored, (value.numerator, value.denominator))
        roots = {p: root for p, _ in under if (root := root_of(p)) and root[0] < factors}
        roots = {p: root for p, root in roots.items() if root[1] >= 0}
        beside = tuple(entry for entry in under if entry[0] not in roots)
        below = tuple(sorted((roots[p], power) for p, power in under if p in roots))
        shape = Term(1, above, (), below, abs(divisor), beside)
        alike.setdefault(shape, []).append((weight * divisor // abs(divisor), key))
    return _grouped(alike)


class Composer:
    """A step's value is one polynomial over a divisor, so that FLINT does all the adding.

    The polynomial is in the level counts and in one more variable, whose power is the step of the
    effect sum that a term multiplies.
    """

    def __init__(self, program: Program, sums: Mapping[int, Pattern]) -> None:
        self._steps, self._sums = program.steps, sums
        self._names = {1 + k: k for k in range(program.factors)}
        self._ring: Any = fmpz_mpoly_ctx.get(("x", 1 + program.factors), "lex")
        self._value = cache(self._compose)
        self._product, self._common = cache(self._multiply_out), cache(self._find_common)
        self._numerators, self._power = cache(self._by_sum), cache(self._ring.gen(0).__pow__)
        self._reduced, self._factored = cache(self._reduce), cache(self._factor)
        self._roots = cache(_as_divisor)

    def formula(self, number: int) -> Formula:
        """Sums whose coefficients differ only by a number share a term."""
        divisor = self._value(number)[1]
        alike: dict[tuple[Powers, Divisor], list[tuple[int, Key]]] = {}
        for pattern, numerator in self._numerators(number):
            content, primitive = numerator.primitive()
            if primitive.leading_coefficient() < 0:
                content, primitive = -content, -primitive
            coefficient = self._reduced(Hashed(primitive), divisor)
            alike.setdefault(coefficient, []).append((int(content), pattern))
        return _grouped({Term(1, above, (), below): sums for (above, below), sums in alike.items()})

    def combination(self, number: int) -> Combination:
        """The same formula, in the algebra's own form."""
        target, names = ring(len(self._names)), self._names
        numerators = {
            pattern: numerator.project_to_context(target, names)
            for pattern, numerator in self._numerators(number)
        }
        divisor = self._product(self._value(number)[1])
        return Combination(numerators, divisor.project_to_context(target, names))

    def _reduce(self, numerator: Hashed, divisor: Divisor) -> tuple[Powers, Divisor]:
        """Cancel before factoring: what is left is smaller, and has often been seen before."""
        denominator = self._product(divisor)
        common = numerator.value.gcd(denominator)
        above, below = Hashed(numerator.value / common), Hashed(denominator / common)
        return self._factored(above), self._roots(self._factored(below))

    def _factor(self, polynomial: Hashed) -> Powers:
        counts = fmpz_mpoly_ctx.get(("n", len(self._names)), "lex")
        return in_lowest_terms(polynomial.value.project_to_context(counts, self._names), ())[0]

    def _compose(self, number: int) -> tuple[Polynomial, Divisor]:
        step = self._steps[number]
        if not isinstance(step, Linear):
            return self._ring.gen(0) ** number, ()
        by_divisor: dict[Divisor, Polynomial] = {}
        for weight, (numerator, divisor) in zip(step.weights, map(self._value, step.operands)):
            by_divisor[divisor] = numerator * weight + by_divisor.get(divisor, 0)
        multipliers, common = self._common(tuple(by_divisor), step.factor, step.lengths)
        return sum(map(mul, by_divisor.values(), multipliers)), common

    def _find_common(
        self, divisors: tuple[Divisor, ...], k: int, lengths: tuple[int, ...]
    ) -> tuple[list[Polynomial], Divisor]:
        """What brings each divisor to the least common one, and that times a step's own."""
        roots = [Counter(dict(divisor)) for divisor in divisors]
        common = reduce(or_, roots)
        multipliers = [self._product(tuple((common - divisor).items())) for divisor in roots]
        common = common + Counter((k, j) for length in lengths for j in range(length))
        return multipliers, tuple(sorted(common.items()))

    def _multiply_out(self, divisor: Divisor) -> Polynomial:
        result = self._ring.constant(1)
        for (k, j), power in divisor:
            result *= (self._ring.gen(1 + k) - j) ** power
        return result

    def _by_sum(self, number: int) -> list[tuple[Pattern, Polynomial]]:
        """The numerator of each effect sum. Division splits the polynomial in two, repeatedly."""
        found, parts = [], [(self._value(number)[0], 0)]
        while parts:
            part, shift = parts.pop()
            top = int(part.monomial(0)[0])
            bottom = int(part.monomial(len(part) - 1)[0])
            if top == bottom:
                found.append((self._sums[shift + top], part / self._power(top)))
            else:
                middle = (top + bottom + 1) // 2
                upper, lower = divmod(part, self._power(middle))
                parts += [(lower, shift), (upper, shift + middle)]
        return sorted(found, key=itemgetter(0), reverse=True)


def _as_divisor(factors: Powers) -> Divisor:
    return tuple((root, power) for prime, power in factors if (root := root_of(prime)))


def _factored(value: Polynomial) -> tuple[int, Powers]:
    return factor(value)[0], in_lowest_terms(value, ())[0]


def _grouped(alike: Mapping[Term, list[tuple[int, Key]]]) -> Formula:
    """Each term takes the common factor of its weights. A positive one comes first."""
    terms = []
    for shape, sums in alike.items():
        scale = gcd(*(weight for weight, _ in sums)) * (1 if sums[0][0] > 0 else -1)
        shares = tuple([(weight // scale, key) for weight, key in sums])
        terms.append(Term(scale, shape.above, shares, shape.below, shape.divisor, shape.beside))
    first = next((place for place, term in enumerate(terms) if term.scale > 0), 0)
    return terms[first : first + 1] + terms[:first] + terms[first + 1 :]
