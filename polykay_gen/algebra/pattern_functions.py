"""Dwyer and Tracy's pattern functions, and the derivation of a product from them.

In (α)(β) = Σ c_γ (γ), the positions of γ are those of α followed by those of β.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from math import prod
from typing import NamedTuple

from polykay_gen.algebra.polynomials import (
    Combination,
    Polynomial,
    Ratio,
    expand,
    falling,
    ratio,
    ring,
    term_count,
    total,
)
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.intervals import PAIRED, interval
from polykay_gen.lattice.partitions import (
    Row,
    blocks,
    chain_mobius,
    is_finer,
    meet,
    mobius,
    relabel,
    singletons,
    stirling,
)
from polykay_gen.lattice.patterns import (
    Pattern,
    degree_of,
    nested_join,
    nesting_meet,
    restrict,
    side_by_side,
    with_row,
)
from polykay_gen.lattice.structure import Structure

Links = tuple[tuple[tuple[int, int], int], ...]
"""A one-factor pattern: how many of its rows join part i of the left to part j of the right."""


class Line(NamedTuple):
    """One line of a derivation. It adds ways × function × (pattern) to the product."""

    pattern: Pattern
    function: Ratio
    ways: int


def sides_row(left: Pattern, right: Pattern) -> Row:
    return "L" * degree_of(left) + "R" * degree_of(right)


def pattern_function(structure: Structure, left: Pattern, right: Pattern, gamma: Pattern) -> Ratio:
    """c_γ: by Rules 2 to 4 for crossed factors, where they are proved, and otherwise by Rule 1."""
    if not structure.is_crossed:
        return by_rule_1(structure, left, right, gamma)
    factors, split = len(structure), degree_of(left)
    numerator = denominator = ring(factors).constant(1)
    for k, parts in enumerate(side_by_side(left, right)[:factors]):
        links = links_of(parts, gamma[k], split)
        if links is None:
            return ratio(numerator * 0, denominator)
        numerator = numerator * function_numerator(links, factors, k, split)
        denominator = denominator * falling(factors, k, split)
    return ratio(numerator, denominator)


def by_rule_1(structure: Structure, left: Pattern, right: Pattern, gamma: Pattern) -> Ratio:
    """The definition: Σ M(ε_L, α) M(ε_R, β) N(ε) / (N(ε_L) N(ε_R)) over admissible ε ≥ γ."""
    split, degree = degree_of(left), degree_of(gamma)
    context = (*side_by_side(left, right), sides_row(left, right))
    coarser = [(gamma, 1)]
    for k in structure.outer_first:
        coarser = [
            (with_row(epsilon, k, step.row), ways * step.ways)
            for epsilon, ways in coarser
            for step in interval(epsilon + context, gamma[k], nesting_meet(structure, epsilon, k))
        ]
    terms = [Combination.of(structure, {})]
    for epsilon, ways in coarser:
        halves = restrict(epsilon, range(split)), restrict(epsilon, range(split, degree))
        weight = ways * _in_polykay(structure, halves[0], left)
        weight *= _in_polykay(structure, halves[1], right)
        if weight:
            whole, first, second = (expand(term_count(structure, p)) for p in (epsilon, *halves))
            terms.append(Combination({gamma: whole * weight}, first * second))
    result = total(terms)
    return ratio(result.numerators.get(gamma, result.denominator * 0), result.denominator)


def _in_polykay(structure: Structure, mean: Pattern, polykay: Pattern) -> int:
    """M: the coefficient of a symmetric mean in a polykay."""
    return prod(
        mobius(mean[k], polykay[k])
        if is_finer(nested_join(structure, polykay, k), mean[k]) and is_finer(mean[k], polykay[k])
        else 0
        for k in range(len(structure))
    )


@lru_cache(maxsize=1 << 16)
def links_of(parts: Row, row: Row, split: int) -> Links | None:
    """What is left of one factor's pattern after Rules 3 and 4, or None if its function is 0.

    `parts` is the two polykays' rows side by side, and `split` the number of left positions.
    """
    links: Counter[tuple[int, int]] = Counter()
    for positions in blocks(row).values():
        first, last = positions[0], positions[-1]
        touched = {parts[p] for p in positions}
        if first < split <= last and len(touched) == 2:
            links[parts.index(parts[first]), parts.index(parts[last])] += 1
        elif len(touched) > 1 or parts.count(parts[first]) > len(positions):
            return None  # Rule 3: a proper piece of a part stands beside a zero.
        # Rule 4: a whole part beside a zero is crossed out.
    return tuple(sorted(links.items()))


@cache
def function_numerator(links: Links, factors: int, k: int, length: int) -> Polynomial:
    """The pattern function of factor k, times the falling factorial of this length.

    Rule 2: it depends on the links alone. No row holds a zero, so only rows with the same link
    can be combined, and N(ε) = N(ε_L) = N(ε_R) in Rule 1.
    """
    result = ring(factors).constant(0)
    for kept in product(*(range(1, count + 1) for _, count in links)):
        pieces: Counter[tuple[int, int]] = Counter()
        for (link, _), rows in zip(links, kept):
            pieces[0, link[0]] += rows
            pieces[1, link[1]] += rows
        weight = prod(stirling(count, rows) for (_, count), rows in zip(links, kept))
        weight *= prod(map(chain_mobius, pieces.values()))
        result += falling(factors, k, length) / falling(factors, k, sum(kept)) * weight
    return result


def candidate_rows(
    context: Pattern, parts: Row, bound: Row, sides: Row, isolated: bool
) -> Iterator[tuple[Row, int]]:
    """Rows below `bound` that split the parts and pair pieces across the sides, with counts.

    For a factor outside all nesting, Rule 3 leaves only the rows that pair every proper piece.
    """
    degree = len(parts)
    context = (*context, parts, sides)
    for pieces in interval(context, singletons(degree), meet((parts, bound), degree)):
        marks = _marked_for_pairing(parts, pieces.row, sides) if isolated else sides
        for paired in interval((*context, pieces.row), pieces.row, bound, marks) if marks else ():
            yield relabel(paired.row), pieces.ways * paired.ways


@lru_cache(maxsize=1 << 16)
def _marked_for_pairing(parts: Row, pieces: Row, sides: Row) -> Row:
    """The sides, with proper pieces marked as needing a partner. Empty if there are too few."""
    marks = "".join(
        PAIRED[side] if pieces.count(piece) < parts.count(part) else side
        for part, piece, side in zip(parts, pieces, sides)
    )
    count = Counter(dict(zip(pieces, marks)).values())
    left, right = count[PAIRED["L"]], count[PAIRED["R"]]
    return marks if left <= right + count["R"] and right <= left + count["L"] else ""


def derivation(structure: Structure, left: Pattern, right: Pattern) -> list[Line]:
    """The patterns of a product whose function is not zero, equivalent ones taken together."""
    both, sides = side_by_side(left, right), sides_row(left, right)
    candidates = [(both, 1)]
    for k in structure.outer_first:
        isolated = not structure.nesting[k] and not structure.nested[k]
        candidates = [
            (with_row(gamma, k, row), ways * count)
            for gamma, ways in candidates
            for row, count in candidate_rows(
                gamma + both, both[k], nesting_meet(structure, gamma, k), sides, isolated
            )
        ]
    classes: dict[Pattern, tuple[Pattern, int]] = {}
    factors = len(structure)
    for gamma, ways in sorted(candidates):
        orbit = canonical((*both[:factors], *gamma, sides))
        first, so_far = classes.get(orbit, (gamma, 0))
        classes[orbit] = (first, so_far + ways)
    lines = (
        Line(gamma, pattern_function(structure, left, right, gamma), ways)
        for gamma, ways in classes.values()
    )
    return [line for line in lines if line.function.numerator != 0]
