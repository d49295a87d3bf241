"""Where a table disagrees with its structure, and where it departs from balance."""

from collections.abc import Collection, Iterator, Sequence
from itertools import permutations

import numpy as np

from polykay_gen.errors import InputError
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import class_count, combine
from polykay_gen.reading.table import Labels
from polykay_gen.wording import counted, listed, quoted

_NAMED_CELLS = 5


def check_structure(layout: Layout, terms: Collection[Stratum]) -> None:
    """Raise InputError, with the structure that fits, if the data contradict these terms."""
    _check_levels(layout)
    given = layout.given
    nesting = [set(outer) for outer in given.nesting]
    findings = []
    for j, k in permutations(range(len(given)), 2):
        if j in nesting[k] or k in nesting[j] or not _lies_within(layout, k, j):
            continue
        if _lies_within(layout, j, k):
            raise InputError(
                f"{given.names[j]} and {given.names[k]} split the rows into the same groups, so "
                "their components cannot be separated. Leave one of them out of the structure."
            )
        if tuple(sorted(layout.closure(j) | layout.closure(k))) not in terms:
            continue  # Without their interaction, one may well lie within the other.
        findings.append(f"each level of {given.names[k]} occurs with only one of {given.names[j]}")
        for inner in range(len(given)):
            if inner == k or k in nesting[inner]:
                nesting[inner] |= nesting[j] | {j}
    if findings:
        raise InputError(
            f"The structure crosses factors that the data show to be nested: {listed(findings)}. "
            f'The structure that fits is "{_outer_first(given.names, nesting)}".'
        )


def _lies_within(layout: Layout, inner: int, outer: int) -> bool:
    own = layout.closure(inner)
    return layout.grouping(own | layout.closure(outer)).cells == layout.grouping(own).cells


def _check_levels(layout: Layout) -> None:
    given = layout.given
    for k in given.outer_first:
        if layout.shape[k] > 1:
            continue
        name, outer = given.names[k], sorted(given.nesting[k])
        if len(layout.labels[k].levels) == 1:
            raise InputError(
                f"{name} has only one level, so its component cannot be estimated. "
                "Leave it out of the structure, or add data."
            )
        remedy = f"Leave {name} out of the structure."
        if len(given) == 2 and len(layout.labels[k].levels) < len(layout.labels[1 - k].levels):
            fitting = Structure((name, given.names[1 - k]), (frozenset(), frozenset({0})))
            remedy = f'The structure that fits is "{fitting}".'
        elif len(given) > 2:
            remedy += " If it is the outer factor, write it first."
        raise InputError(
            f"{name} has only one level within each {given.stratum_name(outer)}, so the "
            f"components {given.stratum_name(outer)} and "
            f"{given.stratum_name(sorted([*outer, k]))} cannot be separated. {remedy}"
        )


def _outer_first(names: tuple[str, ...], nesting: list[set[int]]) -> Structure:
    order = sorted(range(len(names)), key=lambda k: len(nesting[k]))
    return Structure(
        tuple(names[k] for k in order),
        tuple(frozenset(map(order.index, nesting[k])) for k in order),
    )


def repeated_labels(layout: Layout) -> Iterator[str]:
    """Labels that are new in each cell of some nesting factors, yet recur across another one."""
    given = layout.given
    for k, column in enumerate(layout.labels):
        for j in given.innermost(tuple(sorted(given.nesting[k]))):
            outer = sorted(given.nesting[k] - {j})
            if not outer or layout.grouping(layout.closure(k)).cells == len(column.levels):
                continue
            pairs = combine([layout.grouping(outer).codes, column.codes], layout.rows)
            if class_count(pairs) == len(column.levels):
                nesting = tuple(s - {j} if i == k else s for i, s in enumerate(given.nesting))
                yield (
                    f"The labels of {column.name} repeat for each {given.names[j]} within a "
                    f"{given.stratum_name(outer)}, but were taken as new levels each time. If they "
                    f'are the same ones, the structure is "{Structure(given.names, nesting)}".'
                )


def describe_imbalance(layout: Layout) -> list[str]:
    """Sentences that name the cells which differ from the rest."""
    if layout.is_balanced:
        return []
    empty = [f"Unbalanced: no row has {cells}." for cells in empty_cells(layout)]
    return [*_unequal_counts(layout), *empty]


def _unequal_counts(layout: Layout) -> Iterator[str]:
    structure = layout.structure
    for k, counts in enumerate(layout.level_counts):
        usual = len(tally := np.bincount(counts)) - 1 - int(tally[::-1].argmax())
        odd = np.flatnonzero(counts != usual)
        if not odd.size:
            continue
        outer = sorted(structure.nesting[k])
        examples = layout.grouping(outer).examples
        cells = [
            f"{_cell(layout, dict.fromkeys(outer, examples[cell]))} has {counts[cell]:,}"
            for cell in odd[:_NAMED_CELLS]
        ]
        what = (
            counted(usual, "row")
            if k == len(layout.given)
            else f"{counted(usual, 'level')} of {structure.names[k]}"
        )
        yield (
            f"Unbalanced: most often one {structure.stratum_name(outer)} has {what}, but "
            f"{listed(cells, total=len(odd))}."
        )


def empty_cells(layout: Layout) -> Iterator[str]:
    """Lists of the cells that no row has.

    Add one factor at a time: each cell so far should meet every level that is open to it.
    """
    given = layout.given
    for position, k in enumerate(given.outer_first):
        known = given.outer_first[:position]
        holders = layout.enclosing((*known, k), known)
        parents = layout.enclosing(known, given.nesting[k])
        lacking = layout.level_counts[k][parents] - np.bincount(holders)
        if not lacking.any():
            continue
        own = layout.closure(k)
        cells = []
        for cell in np.flatnonzero(lacking)[:_NAMED_CELLS]:
            expected = np.flatnonzero(layout.enclosing(own, given.nesting[k]) == parents[cell])
            present = layout.enclosing((*known, k), own)[holders == cell]
            rows = dict.fromkeys(known, layout.grouping(known).examples[cell])
            for level in np.setdiff1d(expected, present)[:_NAMED_CELLS]:
                cells.append(_cell(layout, {**rows, k: layout.grouping(own).examples[level]}))
        yield listed(cells, _NAMED_CELLS, int(lacking.sum()))


def _cell(layout: Layout, rows: dict[int, int]) -> str:
    """Name a cell by the label that each factor has in some row."""
    columns = [(layout.labels[k], row) for k, row in sorted(rows.items())]
    return f"({', '.join(f'{c.name}={c.levels[c.codes[row]]}' for c, row in columns)})"


def stray_labels(columns: Sequence[Labels]) -> Iterator[str]:
    """Where no balance is expected, nothing else would show that a label is mistyped."""
    for column in columns:
        sizes = np.bincount(column.codes)
        single = [quoted(column.levels[k]) for k in np.flatnonzero(sizes == 1)]
        if single and np.median(sizes) >= 3 and len(single) <= 1 + len(sizes) // 20:
            yield f"Only one row has {listed(single)} as its {column.name}. Check the spelling."
