"""Coefficients in the forms in which code prints them. Every divisor is a product of n_k − j."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from flint import fmpz_mpoly_ctx

from polykay_gen.algebra.polynomials import Polynomial, Ratio

Monomials = tuple[tuple[int, tuple[int, ...]], ...]
"""A polynomial: each term's weight, and its power of each level count."""

Powers = tuple[tuple[Monomials, int], ...]
"""A product of powers of polynomials."""

Divisor = tuple[tuple[tuple[int, int], int], ...]
"""For each (k, j), the power of n_k − j."""

Fractions = tuple[tuple[int, Divisor], ...]
"""A sum of whole numbers over divisors."""


class Bounded(NamedTuple):
    """scale × Π above / below, with the level counts only in divisors, so that they may be ∞."""

    scale: int
    above: tuple[tuple[Fractions, int], ...]
    below: Divisor


@lru_cache(maxsize=1 << 16)
def in_lowest_terms(numerator: Monomials, divisor: Divisor) -> tuple[Powers, Divisor]:
    """Factor a numerator that has no content and a positive first term, and cancel what can be."""
    ring: Any = fmpz_mpoly_ctx.get(("n", len(numerator[0][1])), "lex")
    _, factors = ring.from_dict({powers: weight for weight, powers in numerator}).factor()
    above, below = [], Counter(dict(divisor))
    for factor, power in factors:
        monomials, left = _monomials(factor), int(power)
        if root := _root(monomials):
            shared = min(left, below[root])
            below[root] -= shared
            left -= shared
        if left:
            above.append((monomials, left))
    return tuple(sorted(above, key=_order)), tuple((+below).items())


def bounded(value: Ratio) -> Bounded:
    """A product's coefficient. Each factor above takes its degree's worth of those below.

    So (n + 1) / (n (n − 1)) becomes (1 + 2 / (n − 1)) / n.
    """
    below: Counter[tuple[int, int]] = Counter()
    for factor, power in value.denominator.factor()[1]:
        root = _root(_monomials(factor))
        assert root, "Divisors are falling factorials."
        below[root] = int(power)
    scale, factors = value.numerator.factor()
    above: Counter[Fractions] = Counter()
    for factor in (factor for factor, power in factors for _ in range(power)):
        taken = []
        for k, degree in enumerate(factor.degrees()):
            taken += sorted(root for root in below.elements() if root[0] == k)[::-1][:degree]
        below -= Counter(taken)
        above[tuple(_fractions(factor, sorted(taken)))] += 1
    return Bounded(int(scale), tuple(above.items()), tuple(sorted(below.items())))


def _fractions(
    numerator: Polynomial, roots: Sequence[tuple[int, int]], done: Sequence[tuple[int, int]] = ()
) -> Iterator[tuple[int, Divisor]]:
    """Newton's form: divide by the last root, and leave the remainder over all of them."""
    if numerator == 0:
        return
    if numerator.is_constant():
        yield int(numerator.leading_coefficient()), tuple(Counter([*roots, *done]).items())
        return
    *others, (k, j) = roots
    quotient, remainder = divmod(numerator, numerator.context().gen(k) - j)
    yield from _fractions(quotient, others, done)
    outer = [root for root in roots if root[0] != k]
    yield from _fractions(remainder, outer, [*roots[len(outer) :], *done])


def _monomials(value: Polynomial) -> Monomials:
    return tuple((int(weight), tuple(map(int, powers))) for powers, weight in value.terms())


def _root(monomials: Monomials) -> tuple[int, int] | None:
    """(k, j), if the polynomial is n_k − j."""
    (weight, powers), *rest = monomials
    if weight != 1 or sum(powers) != 1 or any(any(lower) for _, lower in rest):
        return None
    return powers.index(1), -rest[0][0] if rest else 0


def _order(entry: tuple[Monomials, int]) -> tuple[object, ...]:
    """Factors in one level count come first, count by count, and n before n − 1."""
    monomials = entry[0]
    used = sorted({k for _, powers in monomials for k, power in enumerate(powers) if power})
    return len(used), used, len(monomials), [-weight for weight, _ in monomials], monomials
