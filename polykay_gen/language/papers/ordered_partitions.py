"""Carney's ordered partitions: patterns in which the order of the positions matters.

The rest of the algebra takes 001 and 010 for one key. It keeps them apart when each position has
a response of its own, so a row of different responses serves here to mark the positions.
"""

from functools import cache

from polykay_gen.algebra.polynomials import Combination
from polykay_gen.errors import LimitError
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.counting import count_patterns
from polykay_gen.lattice.partitions import Row, block_sizes, is_finer, meet, relabel, set_partitions
from polykay_gen.lattice.patterns import Pattern, degree_of, response_row
from polykay_gen.lattice.structure import Structure

MAX_LISTED = 200_000


def ordered_partitions(structure: Structure, degree: int) -> list[Pattern]:
    """Every admissible pattern. Coarser rows come first, and the last factor changes fastest.

    In this order the incidence matrix is triangular, and the matrix of crossed factors is the
    Kronecker product of their own matrices.

    >>> from polykay_gen.lattice.structure import ONE_FACTOR
    >>> print(*(row for (row,) in ordered_partitions(ONE_FACTOR, 3)))
    000 001 010 011 012
    """
    if (count := count_patterns(structure, degree)) > MAX_LISTED:
        raise LimitError(
            f"There are {count:,} ordered partitions of degree {degree}, and a list holds at most "
            f"{MAX_LISTED:,}. Try --count, or a lower degree."
        )

    @cache
    def below(bound: Row) -> list[Row]:
        return [row for row in set_partitions(degree) if is_finer(row, bound)]

    found: list[dict[int, Row]] = [{}]
    for k in structure.outer_first:
        found = [
            rows | {k: row}
            for rows in found
            for row in below(meet(tuple(rows[j] for j in structure.nesting[k]), degree))
        ]
    patterns = (tuple(rows[k] for k in range(len(structure))) for rows in found)
    return sorted(patterns, key=lambda pattern: list(map(_rank, pattern)))


def with_marked_positions(pattern: Pattern) -> Pattern:
    return canonical((*pattern, response_row(range(degree_of(pattern)))))


def without_marks(terms: Combination) -> Combination:
    """Put the positions of each pattern back in the order of their marks, and drop the marks."""
    numerators = {}
    for (*rows, marks), value in terms.numerators.items():
        order = list(map(marks.index, response_row(range(len(marks)))))
        numerators[tuple(relabel("".join(row[p] for p in order)) for row in rows)] = value
    return Combination(numerators, terms.denominator)


@cache
def _rank(row: Row) -> tuple[int, list[int], Row]:
    sizes = block_sizes(row)
    return len(sizes), [-size for size in sizes], row
