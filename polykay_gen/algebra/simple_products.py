"""Products of the polykays of one factor and one response, without visiting their patterns.

By Dwyer and Tracy's Rule 4, some parts of each polykay pass into the product unchanged. By Rule 3
the others are linked: both sides are split into r pieces, and each piece is paired with one of the
other side, with the weight 1 / n^(r). A polykay is held as a monomial, in which variable i stands
for a part of size i and variable 0 counts the pairs. So FLINT adds the terms of many patterns at
once, and a whole table of products shares its intermediate polynomials.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import product
from math import comb, prod
from typing import Any

from flint import fmpz_mpoly_ctx

from polykay_gen.algebra.polynomials import Polynomial, Ratio, falling, ratio
from polykay_gen.lattice.partitions import (
    block_sizes,
    chain_mobius,
    from_sizes,
    integer_partitions,
    ways_to_form,
)
from polykay_gen.lattice.patterns import Pattern

_Sizes = tuple[int, ...]
"""The sizes of some parts, in descending order."""


class SimpleProducts:
    """The products up to a total degree.

    >>> for pattern, c in SimpleProducts(4).multiply(("00",), ("00",)).items():
    ...     print(pattern, c.numerator, "over", c.denominator)
    ('0000',) 1 over n0
    ('0011',) n0 + 1 over n0 - 1
    """

    def __init__(self, degree: int) -> None:
        self._ring: Any = fmpz_mpoly_ctx.get(("k", degree + 1), "lex")
        self._linked, self._paired = cache(self._link), cache(self._pair)
        self._mixed, self._monomial = cache(self._mix), cache(self._multiply_out)
        self._coefficient, self._pattern = cache(_coefficient), cache(_pattern)

    def multiply(self, left: Pattern, right: Pattern) -> dict[Pattern, Ratio]:
        total = self._ring.constant(0)
        choices = (_choices(block_sizes(pattern[0])) for pattern in (left, right))
        for (a, a_rest, a_ways), (b, b_rest, b_ways) in product(*choices):
            if bool(a) == bool(b):
                unchanged = self._monomial(a_rest) * self._monomial(b_rest) * (a_ways * b_ways)
                total += self._linked(a, b) * unchanged
        terms: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        for powers, weight in zip(total.monoms(), total.coeffs()):
            pairs, *parts = map(int, powers)
            terms.setdefault(tuple(parts), []).append((pairs, int(weight)))
        found = {self._pattern(p): self._coefficient(tuple(own)) for p, own in terms.items()}
        return {pattern: found[pattern] for pattern in sorted(found)}

    def _multiply_out(self, sizes: _Sizes) -> Polynomial:
        return prod(map(self._ring.gen, sizes), start=self._ring.constant(1))

    def _link(self, left: _Sizes, right: _Sizes) -> Polynomial:
        """The terms in which every one of these parts is linked."""
        total = self._ring.constant(0)
        for pairs, pieces in _splits(left).items():
            for (a, a_weight), (b, b_weight) in product(pieces, _splits(right).get(pairs, ())):
                total += self._paired(a, b) * (a_weight * b_weight)
        return total

    def _pair(self, left: _Sizes, right: _Sizes) -> Polynomial:
        """The sum over all ways to pair equally many pieces."""
        if not left:
            return self._ring.constant(1)
        return self._ring.gen(0) * sum(
            self._mixed(left[0], size)
            * self._paired(left[1:], right[:place] + right[place + 1 :])
            * right.count(size)
            for place, size in enumerate(right)
            if right.index(size) == place
        )

    def _mix(self, left: int, right: int) -> Polynomial:
        """The partitions of a pair of pieces in which every block has positions of both."""
        if not left or not right:
            return self._ring.constant(int(left == right))
        return sum(
            self._ring.gen(i + j)
            * self._mixed(left - i, right - j)
            * (comb(left - 1, i - 1) * comb(right, j))
            for i in range(1, left + 1)
            for j in range(1, right + 1)
        )


def _choices(sizes: _Sizes) -> Iterator[tuple[_Sizes, _Sizes, int]]:
    """The parts that are linked, the others, and the number of ways to choose them."""
    counts = Counter(sizes)
    for taken in product(*(range(count + 1) for count in counts.values())):
        linked = Counter(dict(zip(counts, taken)))
        ways = prod(map(comb, counts.values(), taken))
        yield tuple(linked.elements()), tuple((counts - linked).elements()), ways


@cache
def _splits(sizes: _Sizes) -> dict[int, list[tuple[_Sizes, int]]]:
    """A polykay's symmetric means and their weights, by their number of pieces."""
    if not sizes:
        return {0: [((), 1)]}
    means: Counter[_Sizes] = Counter()
    for own in integer_partitions(sizes[0]):
        weight = ways_to_form(own) * chain_mobius(len(own))
        for others in _splits(sizes[1:]).values():
            for pieces, other_weight in others:
                means[tuple(sorted(own + pieces, reverse=True))] += weight * other_weight
    found: dict[int, list[tuple[_Sizes, int]]] = {}
    for pieces, weight in means.items():
        found.setdefault(len(pieces), []).append((pieces, weight))
    return found


def _coefficient(weights: tuple[tuple[int, int], ...]) -> Ratio:
    """Σ weight / n^(pairs), for entries (pairs, weight) with the most pairs first."""
    common = falling(1, 0, weights[0][0])
    return ratio(sum(common / falling(1, 0, pairs) * weight for pairs, weight in weights), common)


def _pattern(counts: tuple[int, ...]) -> Pattern:
    """From the number of parts of size 1, 2, …"""
    return (from_sizes([size for size, n in enumerate(counts, 1) for _ in range(n)][::-1]),)
