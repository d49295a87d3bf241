"""The multiplication table of a module.

Coefficients are written in u_k = 1 / n_k. An infinite population is then u_k = 0, and no power of a
level count can overflow.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from polykay_gen.algebra.pattern_functions import pattern_function
from polykay_gen.algebra.polynomials import Polynomial, Ratio
from polykay_gen.algebra.products import multiply
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.partitions import set_partitions
from polykay_gen.lattice.patterns import Pattern, degree_of
from polykay_gen.lattice.structure import ONE_FACTOR, Structure
from polykay_gen.plan.kronecker import DEGREE
from polykay_gen.progress import track

Monomials = tuple[tuple[int, tuple[int, ...]], ...]
"""A polynomial in u: each term's weight, and its power of each u_k."""


class Coefficient(NamedTuple):
    scale: Fraction
    powers: tuple[tuple[int, int], ...]
    """Each entry is the number of a polynomial, and the power to which it is raised."""


@dataclass
class MultiplicationTable:
    variables: int
    products: dict[tuple[str, str], dict[str, int]] = field(default_factory=dict)
    """For two keys, the number of the coefficient of each key in their product."""
    coefficients: dict[Coefficient, int] = field(default_factory=dict)
    polynomials: dict[Monomials, int] = field(default_factory=dict)
    ratios: dict[Ratio, int] = field(default_factory=dict)
    """The same coefficients, in the level counts."""

    def number(self, value: Ratio) -> int:
        number = self.ratios.setdefault(value, len(self.coefficients))
        if number == len(self.coefficients):
            self.coefficients[self._factored(value)] = number
        return number

    def _factored(self, value: Ratio) -> Coefficient:
        scale, powers = Fraction(1), []
        for polynomial, sign in ((value.numerator, 1), (value.denominator, -1)):
            content, factors = polynomial.factor()
            scale *= Fraction(int(content)) ** sign
            powers += [(self._in_u(f), sign * int(power)) for f, power in factors if len(f) > 1]
        degrees = zip(range(self.variables), value.numerator.degrees(), value.denominator.degrees())
        for k, above, below in reversed(list(degrees)):
            if above != below:
                u = tuple(int(j == k) for j in range(self.variables))
                powers.insert(0, (((1, u),), int(below - above)))
        numbers = self.polynomials
        return Coefficient(
            scale, tuple((numbers.setdefault(p, len(numbers)), power) for p, power in powers)
        )

    def _in_u(self, polynomial: Polynomial) -> Monomials:
        top = polynomial.degrees()[: self.variables]
        return tuple(
            (int(weight), tuple(int(most - power) for most, power in zip(top, powers)))
            for powers, weight in polynomial.terms()
        )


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
    table = MultiplicationTable(len(structure))
    for left, right in track(pairs, "Products"):
        terms = multiply(structure, left, right).coefficients()
        table.products[key_of(left), key_of(right)] = {
            key_of(pattern): table.number(value) for pattern, value in terms.items()
        }
    return table


def table_of_rows() -> MultiplicationTable:
    """Pattern functions for every two rows of one factor, their positions kept in order."""
    table = MultiplicationTable(1)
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
