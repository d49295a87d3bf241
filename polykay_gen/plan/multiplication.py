"""The multiplication table of a module."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from polykay_gen.algebra.pattern_functions import pattern_function
from polykay_gen.algebra.polynomials import Ratio
from polykay_gen.algebra.products import multiply
from polykay_gen.algebra.simple_products import SimpleProducts
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.partitions import set_partitions
from polykay_gen.lattice.patterns import Pattern, degree_of
from polykay_gen.lattice.structure import ONE_FACTOR, Structure
from polykay_gen.plan.coefficients import Bounded, bounded
from polykay_gen.plan.kronecker import DEGREE
from polykay_gen.progress import track


@dataclass
class MultiplicationTable:
    products: dict[tuple[str, str], dict[str, int]] = field(default_factory=dict)
    """For two keys, the number of the coefficient of each key in their product."""
    ratios: dict[Ratio, int] = field(default_factory=dict)
    """The distinct coefficients, in the order of their numbers."""

    @cached_property
    def coefficients(self) -> list[Bounded]:
        """The same coefficients in the form in which code holds them."""
        return list(map(bounded, self.ratios))

    def number(self, value: Ratio) -> int:
        return self.ratios.setdefault(value, len(self.ratios))


def pairs_within(patterns: Sequence[Pattern], degree: int) -> list[tuple[Pattern, Pattern]]:
    """The pairs, in order, whose product has at most this degree. Patterns ascend by degree."""
    return [
        (left, right)
        for place, left in enumerate(patterns)
        if 2 * degree_of(left) <= degree
        for right in patterns[place:]
        if degree_of(left) + degree_of(right) <= degree
    ]


def table_of_keys(
    structure: Structure, pairs: Sequence[tuple[Pattern, Pattern]]
) -> MultiplicationTable:
    table = MultiplicationTable()
    simple = SimpleProducts(max((degree_of(a) + degree_of(b) for a, b in pairs), default=0))
    for left, right in track(pairs, "Products"):
        if len(left) == 1:
            terms = simple.multiply(left, right)
        else:
            terms = multiply(structure, left, right).coefficients()
        table.products[key_of(left), key_of(right)] = {
            key_of(pattern): table.number(value) for pattern, value in terms.items()
        }
    return table


def table_of_rows() -> MultiplicationTable:
    """Pattern functions for every two rows of one factor, their positions kept in order."""
    table = MultiplicationTable()
    rows = [row for degree in range(1, DEGREE) for row in set_partitions(degree)]
    for left, right in ((a, b) for a in rows for b in rows if len(a + b) <= DEGREE):
        functions = {
            row: pattern_function(ONE_FACTOR, (left,), (right,), (row,))
            for row in set_partitions(len(left + right))
        }
        table.products[left, right] = {
            row: table.number(value) for row, value in functions.items() if value.numerator != 0
        }
    return table
