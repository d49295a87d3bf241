"""Dwyer and Tracy's general formulas: k(P) k(Q) for a given Q and any P."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import comb
from typing import NamedTuple

from polykay_gen.algebra.limits import check_product
from polykay_gen.algebra.pattern_functions import Links, function_numerator
from polykay_gen.algebra.polynomials import Combination, Polynomial, falling, without_zeros
from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.formula import Formula, Title
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.intervals import interval
from polykay_gen.lattice.keys import parse_key
from polykay_gen.lattice.orbits import orbits
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.partitions import (
    SYMBOLS,
    block_sizes,
    blocks,
    from_sizes,
    integer_partitions,
    singletons,
)
from polykay_gen.lattice.patterns import Pattern
from polykay_gen.lattice.structure import ONE_FACTOR

MAX_WEIGHT = 8
ALL_PATTERNS_UP_TO = 4

Parts = tuple[int, ...]


class Term(NamedTuple):
    """A sum of polykays, such as Σ C(P_i|2) k(P ⊕ 1, 3 : P_i|2 ⊕ 21).

    The sum runs over all ordered choices of distinct parts of P, one for each number in `added`
    and one for each group in `spread`.
    """

    spread: tuple[Parts, ...]
    """For each group of ρ numbers, a part of P is split in ρ, and they are added in every order."""
    added: Parts
    """Each is added to a whole part of P."""
    appended: Parts
    """These parts of Q stand as subscripts of their own."""

    @property
    def rows(self) -> int:
        """The number of rows that hold both P and Q. The term's divisor is n^(rows)."""
        return len(self.added) + sum(map(len, self.spread))


def chosen_parts(keys: Sequence[str], weights: Sequence[int]) -> list[Parts]:
    """The subscripts of these keys, and of every polykay of these weights."""
    named = list(map(_parts, keys))
    for weight in (*map(sum, named), *weights):
        if not 1 <= weight <= MAX_WEIGHT:
            raise LimitError(
                f"General formulas take Q of weight 1 to {MAX_WEIGHT}, not {weight}. For a given P "
                'try `polykay-gen show --structure A "k42 * k2"`.'
            )
    return list(dict.fromkeys(named + [q for w in weights for q in integer_partitions(w)]))


def specialised_formula(q: Parts, key: str) -> Formula:
    p = _parts(key)
    check_product(ONE_FACTOR, [(from_sizes(p),), (from_sizes(q),)])
    text, latex = (Printer(ONE_FACTOR, style).subscripted for style in ("text", "latex"))
    title = Title(f"{text('k', p)} * {text('k', q)}", rf"{latex('k', p)}\,{latex('k', q)}")
    return Formula(ONE_FACTOR, title, specialise(q, p), "polykays")


def _parts(key: str) -> Parts:
    pattern = parse_key(ONE_FACTOR, key)
    if len(pattern) > 1:
        raise InputError(f"General formulas are for one response. Leave out the suffix of {key}.")
    return block_sizes(pattern[0])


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
    """Each group of pieces meets a part of P. By Rule 3 only a whole part of Q may meet none."""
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


def specialise(q: Parts, p: Parts) -> Combination:
    """The general formula of Q at a given P."""
    common = falling(1, 0, sum(q))
    terms: Counter[Pattern] = Counter()
    for term, numerator in general_product(q).items():
        scaled = numerator * (common / falling(1, 0, term.rows))
        groups = (*term.spread, *((size,) for size in term.added))
        for subscripts, ways in _subscripts(groups, tuple(sorted(p))).items():
            terms[(from_sizes(sorted(subscripts + term.appended, reverse=True)),)] += scaled * ways
    return Combination(without_zeros(terms), common)


@cache
def _subscripts(groups: tuple[Parts, ...], p: Parts) -> Counter[Parts]:
    """Give each group a part of its own, in every way."""
    if not groups:
        return Counter({p: 1})
    found: Counter[Parts] = Counter()
    for part in set(p):
        place = p.index(part)
        for others, other_ways in _subscripts(groups[1:], p[:place] + p[place + 1 :]).items():
            for own, ways in _spread(part, groups[0]):
                found[tuple(sorted(own + others))] += ways * other_ways * p.count(part)
    return found


def _spread(units: int, group: Parts) -> Iterator[tuple[Parts, int]]:
    """Share out distinct units so that each number of the group gets at least one."""
    if len(group) == 1:
        yield (group[0] + units,), 1
        return
    for taken in range(1, units - len(group) + 2):
        for rest, ways in _spread(units - taken, group[1:]):
            yield (group[0] + taken, *rest), ways * comb(units, taken)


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
