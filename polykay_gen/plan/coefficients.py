"""Coefficients in the forms in which code prints them. Every divisor is a product of n_k − j."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from polykay_gen.algebra.factoring import factor
from polykay_gen.algebra.polynomials import Hashed, Key, Polynomial, Ratio

Monomials = tuple[tuple[int, tuple[int, ...]], ...]
"""A polynomial: each term's weight, and its power of each level count."""

Powers = tuple[tuple[Monomials, int], ...]
"""A product of powers of polynomials."""

Divisor = tuple[tuple[tuple[int, int], int], ...]
"""For each (k, j), the power of n_k − j."""

Fractions = tuple[tuple[int, Divisor], ...]
"""A sum of whole numbers over divisors."""


class Term(NamedTuple):
    """(scale × above) / (divisor × beside) × (Σ weight × product of sums) / below."""

    scale: int
    above: Powers
    sums: tuple[tuple[int, Key], ...]
    below: Divisor
    divisor: int = 1
    beside: Powers = ()
    """The divisors that are no level count less a number, such as N − 1."""


class Bounded(NamedTuple):
    """scale × Π above / below, with the level counts only in divisors, so that they may be ∞."""

    scale: int
    above: tuple[tuple[Fractions, int], ...]
    below: Divisor

    @property
    def variables(self) -> set[int]:
        divisors = [self.below, *(divisor for parts, _ in self.above for _, divisor in parts)]
        return {k for divisor in divisors for (k, _), _ in divisor}


def in_lowest_terms(numerator: Polynomial, divisor: Divisor) -> tuple[Powers, Divisor]:
    """Factor a numerator, leave out its content, and cancel what the divisor shares with it."""
    above, below = [], dict(divisor)
    for prime, power in factor(numerator)[1]:
        monomials, root, order = _described(Hashed(prime))
        if root in below:
            shared = min(power, below[root])
            below[root] -= shared
            power -= shared
        if power:
            above.append((order, monomials, power))
    rest = tuple(entry for entry in below.items() if entry[1])
    return tuple(entry[1:] for entry in sorted(above)), rest


def bounded(value: Ratio) -> Bounded:
    """A product's coefficient, with each factor of degree d divided by d factors of the divisor.

    So (n + 1) / (n (n − 1)) becomes (1 + 2 / (n − 1)) / n.
    """
    roots = []
    for prime, power in factor(value.denominator)[1]:
        root = _described(Hashed(prime)).root
        assert root, "Divisors are falling factorials."
        roots += [root] * power
    roots.sort()
    scale, factors = factor(value.numerator)
    above: dict[Fractions, int] = {}
    for prime in (prime for prime, power in factors for _ in range(power)):
        taken: list[tuple[int, int]] = []
        for k, degree in enumerate(prime.degrees()):
            taken += [root for root in roots if root[0] == k][-int(degree) :] if degree else []
        for root in taken:
            roots.remove(root)
        fractions = tuple(_fractions(prime, taken))
        above[fractions] = above.get(fractions, 0) + 1
    return Bounded(scale, tuple(above.items()), _divisor(tuple(roots)))


@lru_cache(maxsize=1 << 12)
def _divisor(roots: tuple[tuple[int, int], ...]) -> Divisor:
    return tuple(Counter(roots).items())


def _fractions(
    numerator: Polynomial, roots: Sequence[tuple[int, int]], done: Sequence[tuple[int, int]] = ()
) -> Iterator[tuple[int, Divisor]]:
    """Newton's form: divide by the last root, and leave the remainder over all of them."""
    if numerator.is_zero():
        return
    if numerator.is_constant():
        yield int(numerator.leading_coefficient()), _divisor((*roots, *done))
        return
    *others, (k, j) = roots
    quotient, remainder = divmod(numerator, numerator.context().gen(k) - j)
    yield from _fractions(quotient, others, done)
    outer = [root for root in roots if root[0] != k]
    yield from _fractions(remainder, outer, [*roots[len(outer) :], *done])


class _Factor(NamedTuple):
    monomials: Monomials
    root: tuple[int, int] | None
    order: tuple[object, ...]


@lru_cache(maxsize=1 << 16)
def _described(polynomial: Hashed) -> _Factor:
    value = polynomial.value
    monomials = tuple(
        (int(weight), tuple(map(int, powers)))
        for powers, weight in zip(value.monoms(), value.coeffs())
    )
    return _Factor(monomials, root_of(monomials), _order(monomials))


def root_of(monomials: Monomials) -> tuple[int, int] | None:
    """(k, j), if the polynomial is n_k − j."""
    (weight, powers), *rest = monomials
    if weight != 1 or sum(powers) != 1 or any(any(lower) for _, lower in rest):
        return None
    return powers.index(1), -rest[0][0] if rest else 0


def _order(monomials: Monomials) -> tuple[object, ...]:
    """Factors in one level count come first, count by count, and n before n − 1."""
    used = sorted({k for _, powers in monomials for k, power in enumerate(powers) if power})
    return len(used), used, len(monomials), [-weight for weight, _ in monomials], monomials
