"""Dwyer and Tracy's general formulas: k(P) k(Q) for a given Q and any P."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import comb
from typing import NamedTuple

from polykay_gen.algebra.pattern_functions import Links, function_numerator
from polykay_gen.algebra.polynomials import Polynomial, Ratio, falling, ratio, ring
from polykay_gen.language.papers.subscripts import Parts
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.intervals import interval
from polykay_gen.lattice.orbits import orbits
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.partitions import (
    SYMBOLS,
    blocks,
    from_sizes,
    integer_partitions,
    singletons,
    ways_to_form,
)

ALL_PATTERNS_UP_TO = 4


@dataclass(frozen=True)
class PowerOfMean:
    """k1^power, which may stand in the place of k(Q)."""

    power: int


class Term(NamedTuple):
    """A sum of polykays, such as Σ C(P_i|2) k(P ⊕ 1, 3 : P_i|2 ⊕ 21).

    The sum runs over all ordered choices of distinct parts of P, one for each number in `added`
    and one for each group in `spread`.
    """

    spread: tuple[Parts, ...]
    """For each group of ρ numbers, a part of P is split into ρ pieces, and each gets one number."""
    added: Parts
    """Each of these numbers is added to a part of P that is not split."""
    appended: Parts
    """These parts of Q stand as subscripts of their own."""

    @property
    def rows(self) -> int:
        """The number of rows that hold both P and Q. The term's divisor is n^(rows)."""
        return len(self.added) + sum(map(len, self.spread))


@cache
def general_product(q: Parts) -> dict[Term, Polynomial]:
    """Each term of k(P) k(Q), with its coefficient times n^(term.rows)."""
    weight, parts = sum(q), from_sizes(q)
    terms: Counter[Term] = Counter()
    for split in interval((parts,), singletons(weight), parts):
        for grouped in interval((parts, split.row), split.row, "0" * weight):
            groups: dict[str, list[tuple[int, int]]] = {}
            for first, *rest in blocks(split.row).values():
                piece = (SYMBOLS.index(parts[first]), 1 + len(rest))
                groups.setdefault(grouped.row[first], []).append(piece)
            for term, links in _placements(list(groups.values()), q):
                terms[term] += (
                    function_numerator(links, 1, 0, term.rows) * split.ways * grouped.ways
                )
    return {term: terms[term] for term in sorted(terms, key=term_order) if terms[term] != 0}


def _placements(groups: list[list[tuple[int, int]]], q: Parts) -> Iterator[tuple[Term, Links]]:
    """Add each group of pieces of Q to a part of P. By Rule 3 only a whole part may stand alone."""
    whole = [len(group) == 1 and group[0][1] == q[group[0][0]] for group in groups]
    for alone in product(*((False, True) if option else (False,) for option in whole)):
        meeting = [group for group, apart in zip(groups, alone) if not apart]
        links = Counter((i, part) for i, group in enumerate(meeting) for part, _ in group)
        sizes = [tuple(sorted((size for _, size in group), reverse=True)) for group in meeting]
        term = Term(
            tuple(sorted((group for group in sizes if len(group) > 1), reverse=True)),
            tuple(sorted((group[0] for group in sizes if len(group) == 1), reverse=True)),
            tuple(sorted((g[0][1] for g, apart in zip(groups, alone) if apart), reverse=True)),
        )
        yield term, tuple(sorted(links.items()))


def term_order(term: Term) -> tuple[object, ...]:
    descending = [-size for parts in (*term.spread, term.added, term.appended) for size in parts]
    return len(term.spread), term.rows, len(term.added), len(term.appended), descending


@cache
def general_coefficients(q: Parts | PowerOfMean) -> dict[Term, Ratio]:
    """Each term of k(P) k(Q), or of k(P) k1^r, with its coefficient."""
    if isinstance(q, PowerOfMean):
        divisor = ring(1).gen(0) ** q.power
        return {term: ratio(own, divisor) for term, own in check_column(q.power).items()}
    return {term: ratio(own, falling(1, 0, term.rows)) for term, own in general_product(q).items()}


def check_row(q: Parts) -> Polynomial:
    """The coefficient of k(Q) in (n k1)^w, where w is the weight of Q."""
    return ways_to_form(q) * ring(1).gen(0) ** len(q)


@cache
def check_column(power: int) -> dict[Term, Polynomial]:
    """Formula (6.1): each term of k(P) (n k1)^power, with its coefficient.

    n k1 is the sum of the data. Multiplying by it either adds 1 to a subscript, or appends a new
    subscript 1 with the factor n. So each of the units joins a part of P or a new part. No pattern
    function enters, which makes this an independent check on `general_product`.
    """
    terms = {
        Term((), added, appended): comb(power, units) * ways_to_form(added) * check_row(appended)
        for units in range(power + 1)
        for added in integer_partitions(units)
        for appended in integer_partitions(power - units)
    }
    return {term: terms[term] for term in sorted(terms, key=term_order)}


def table_of_patterns(rows: int) -> list[Links]:
    """The patterns with this many rows and no zero, up to exchanging P and Q.

    Such a pattern is two partitions of its rows: an orbit of two crossed factors. Beyond four rows
    only the reduced patterns are kept, in which every row can be combined with another.
    """
    found, seen = [], set()
    for left, right in orbits(parse_structure("P x Q"), rows):
        links = Counter(zip(map(SYMBOLS.index, left), map(SYMBOLS.index, right)))
        if (left, right) not in seen and (rows <= ALL_PATTERNS_UP_TO or min(links.values()) > 1):
            seen.add(canonical((right, left)))
            found.append(tuple(sorted(links.items())))
    return found
