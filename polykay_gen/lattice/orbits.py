"""Enumerate the orbits of admissible patterns: Carney's f-dimensional partitions."""

from itertools import combinations_with_replacement

from polykay_gen.errors import LimitError, by_degree
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.intervals import interval
from polykay_gen.lattice.keys import MAX_DEGREE_OF_SEVERAL_ROWS, key_of
from polykay_gen.lattice.partitions import Row, meet, singletons
from polykay_gen.lattice.patterns import Pattern, response_row
from polykay_gen.lattice.structure import Structure
from polykay_gen.progress import track

# The most keys in a list, by degree.
MAX_LISTED = {4: 1_000_000, 6: 100_000, 8: 20_000, MAX_DEGREE_OF_SEVERAL_ROWS: 10_000}


def listed_keys(structure: Structure, degree: int, responses: int) -> list[str]:
    count = count_orbits(structure, degree, responses)
    limit = count if len(structure) == responses == 1 else by_degree(MAX_LISTED, degree)
    if count > limit:
        raise LimitError(
            f"There are {count:,} keys of degree {degree}, and a list of that degree holds at most "
            f"{limit:,}. Try --count, or a lower degree."
        )
    return list(map(key_of, orbits(structure, degree, responses)))


def orbits(structure: Structure, degree: int, responses: int = 1) -> list[Pattern]:
    """The least spelling of each orbit of this degree, in lexicographic order.

    Rows are added from the outermost factor inwards. After each row, only one spelling of each
    orbit is kept. A new row must be finer than the rows of the factors that nest it.
    """
    order = structure.outer_first
    found: set[Pattern] = {()}
    if responses > 1:
        choices = combinations_with_replacement(range(responses), degree)
        found = {(response_row(choice),) for choice in choices}
    for place, k in enumerate(order):
        outer = [order.index(j) for j in structure.nesting[k]]
        found = {
            canonical((*pattern[:place], row, *pattern[place:]))
            for pattern in track(found, f"Patterns of degree {degree}")
            for row in _rows_below(pattern, meet(tuple(pattern[j] for j in outer), degree))
        }
    if order != tuple(sorted(order)):
        places = [order.index(k) for k in sorted(order)]
        found = {canonical((*(p[place] for place in places), *p[len(order) :])) for p in found}
    return sorted(found)


def _rows_below(pattern: Pattern, upper: Row) -> list[Row]:
    return [step.row for step in interval((*pattern, upper), singletons(len(upper)), upper)]
