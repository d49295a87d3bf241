"""A pattern has one row for each factor. Rows of marks, such as the responses, may follow."""

from collections.abc import Iterable

from polykay_gen.lattice.partitions import (
    SYMBOLS,
    Row,
    blocks_within,
    join,
    meet,
    relabel,
    singletons,
)
from polykay_gen.lattice.structure import Stratum, Structure

Pattern = tuple[Row, ...]

RESPONSE_MARKS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

CONSTANT: Pattern = ()
"""The pattern with no positions. In every basis it stands for the number 1."""


def degree_of(pattern: Pattern) -> int:
    return len(pattern[0]) if pattern else 0


def with_row(pattern: Pattern, k: int, row: Row) -> Pattern:
    return (*pattern[:k], row, *pattern[k + 1 :])


def nesting_meet(structure: Structure, pattern: Pattern, k: int) -> Row:
    """γ^k: the coarsest that row k may be."""
    return meet(tuple(pattern[j] for j in structure.nesting[k]), degree_of(pattern))


def nested_join(structure: Structure, pattern: Pattern, k: int) -> Row:
    """δ^k: the finest that row k may be."""
    return join(tuple(pattern[j] for j in structure.nested[k]), degree_of(pattern))


def falling_lengths(structure: Structure, pattern: Pattern, k: int) -> tuple[int, ...]:
    """The lengths of the falling factorials of n_k in N(α), the number of terms of |α|."""
    return tuple(sorted(blocks_within(pattern[k], nesting_meet(structure, pattern, k))))


def levels_needed(structure: Structure, pattern: Pattern) -> tuple[int, ...]:
    """The least level counts at which every symmetric mean in this polykay has a term."""
    return tuple(
        max(blocks_within(nested_join(structure, pattern, k), nesting_meet(structure, pattern, k)))
        for k in range(len(structure))
    )


def stratum_of(structure: Structure, pattern: Pattern, position: int) -> Stratum:
    """The factors in whose row the position is not a singleton."""
    return tuple(k for k in range(len(structure)) if pattern[k].count(pattern[k][position]) > 1)


def responses_of(structure: Structure, pattern: Pattern) -> tuple[int, ...]:
    if len(pattern) == len(structure):
        return (0,) * degree_of(pattern)
    return tuple(map(RESPONSE_MARKS.index, pattern[len(structure)]))


def response_row(responses: Iterable[int]) -> Row:
    return "".join(RESPONSE_MARKS[response] for response in responses)


def stratum_pattern(structure: Structure, stratum: Stratum, row: Row) -> Pattern:
    """The polykay of the cumulants of one stratum's effects, one for each block of the row."""
    return tuple(row if k in stratum else singletons(len(row)) for k in range(len(structure)))


def side_by_side(left: Pattern, right: Pattern) -> Pattern:
    """Join two patterns into one, in which they share no block."""
    shift = degree_of(left)
    moved = str.maketrans(SYMBOLS[: len(SYMBOLS) - shift], SYMBOLS[shift:])
    return tuple(relabel(relabel(a) + relabel(b).translate(moved)) for a, b in zip(left, right))


def restrict(pattern: Pattern, positions: Iterable[int]) -> Pattern:
    chosen = list(positions)
    return tuple(relabel("".join(row[p] for p in chosen)) for row in pattern)
