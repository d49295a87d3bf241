"""From rows to a sample: check the cells, find unequal groups, and leave out small ones."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.evaluation.arranging import arranged
from polykay_gen.evaluation.findings import Levels, counted_levels
from polykay_gen.evaluation.pairs import pair_array
from polykay_gen.evaluation.request import Request, free_factors
from polykay_gen.evaluation.rows import Rows
from polykay_gen.evaluation.sample import Sample, numbered
from polykay_gen.layout.diagnosis import empty_cells, repeated_labels, stray_labels
from polykay_gen.plan.definitions import DefinitionPlan
from polykay_gen.wording import counted, listed

_NAMED_GROUPS = 5


class _Small(NamedTuple):
    """Groups that are too small: their rows, what they lack, and the groups by name."""

    rows: NDArray[np.bool_]
    need: str
    groups: str


def sample_of(rows: Rows, request: Request, warnings: list[str]) -> Sample:
    """What is left out is added to `warnings` at once, since it may be the cause of an error."""
    _check_repeats(rows)
    if rows.numbers is not None and not rows.partners:
        parents = [c for c, nested in zip(rows.labels, rows.structure.nested) if nested]
        warnings += stray_labels(parents)
    # Without its small classes, a school may be too small in turn.
    while small := _small_groups(rows, plan := _plan(rows, request)):
        kept, cause = rows.take(~small.rows), f"{small.need}. Too small: {small.groups}."
        if any(empty_cells(kept.layout)):
            raise InputError(
                f"{cause} --drop-small cannot leave them out, because crossed factors need every "
                f"cell. {_leave_out(rows)}"
            )
        if not request.drop_small:
            raise InputError(
                f"{cause} Pass --drop-small to leave such groups out, or try a definition of lower "
                "degree."
            )
        lost = counted(int(small.rows.sum()), "value" if rows.numbers is None else "row")
        warnings.append(
            f"{small.need}. Left out {lost} in {small.groups}. If a group's size is related to "
            "its values, this biases every estimate."
        )
        rows = kept

    rows, notes = rows.with_sorted(free_factors(plan)), list[str]()
    arrays = arranged(rows, plan.setting)
    for number, array in enumerate(plan.setting.arrays):
        if array.pair_factor is not None:
            arrays[number] = pair_array(rows, plan, number, notes)
    factors = _levels(rows)
    notes += [
        f"The groups have unequal numbers of {factor.name}. Each {':'.join(factor.within)} counts "
        "equally, whatever its size."
        for factor in factors
        if factor.least < factor.most
    ]
    if rows.numbers is not None:
        notes += repeated_labels(rows.layout)
    labels = {k: _labels(rows, k, notes) for k in sorted(free_factors(plan))}
    count = None if rows.numbers is None else len(rows)
    return Sample(plan, [arrays[k] for k in sorted(arrays)], factors, labels, count, notes)


def _leave_out(rows: Rows) -> str:
    if rows.numbers is None:
        return "Delete whole levels from the array."
    return "Leave out whole levels with --where, or pass one of the crossed factors to --by."


def _levels(rows: Rows) -> tuple[Levels, ...]:
    names, nesting = rows.structure.names, rows.structure.nesting
    return tuple(
        Levels(name, tuple(names[j] for j in sorted(outer)), int(counts.min()), int(counts.max()))
        for name, outer, counts in zip(names, nesting, rows.layout.level_counts)
    )


def _check_repeats(rows: Rows) -> None:
    if rows.partners or not rows.layout.replicated:
        return
    assert rows.numbers is not None
    factors = range(len(rows.structure))
    cells = rows.layout.grouping(factors)
    repeated = np.flatnonzero(cells.sizes > 1)
    same = np.flatnonzero(cells.codes == repeated[0])
    structure = rows.structure.with_innermost("replicate")
    raise InputError(
        f"Rows {listed(rows.numbers[same])} are all for {rows.cell(same[0], factors)}, and a "
        f"definition takes one value in each cell. Repeated cells: {len(repeated):,}. If the rows "
        f'are replicates, give them a factor and an index, as in "{structure}". If another column '
        "tells them apart, add it to the structure or pass it to --by. For variance components, "
        "`polykay-gen estimate` takes the table as it is."
    )


def _plan(rows: Rows, request: Request) -> DefinitionPlan:
    for cells in empty_cells(rows.layout):
        if rows.partners:
            raise InputError(f"No row has {cells}. A pair array needs every pair: add the rows.")
        raise InputError(
            f"There is no value for {cells}, and a definition needs every cell of crossed factors. "
            f"{_other_layout(rows)} {_leave_out(rows)} For variance components, `polykay-gen "
            "estimate` takes a table with empty cells."
        )
    unequal = {k: f for k, f in enumerate(_levels(rows)) if f.least < f.most}
    for k in unequal.keys() & rows.partners.keys():
        raise InputError(
            f"The data have {counted_levels(unequal[k])}, and pairs need groups of one size. "
            "Analyse each group, or each size of group, apart with --by."
        )
    try:
        return request.plan(unequal)
    except InputError as error:
        request.plan()  # Its error, if it has one, has nothing to do with the groups.
        sizes = listed(list(map(counted_levels, unequal.values())))
        raise InputError(f"The data have {sizes}. {error}") from None


def _other_layout(rows: Rows) -> str:
    for first, second in combinations(rows.labels if rows.numbers is not None else (), 2):
        if set(first.levels) == set(second.levels):
            return (
                f"If {first.name} and {second.name} hold the same levels, make them one factor of "
                f"the structure, such as unit, and pass --pairs unit={first.name},{second.name}. "
                "Otherwise fill the cells."
            )
    return "Fill the cells, or write / if one factor is nested in the other."


def _small_groups(rows: Rows, plan: DefinitionPlan) -> _Small | None:
    """Those of the innermost factor that has any. If no group is large enough, none is named."""
    structure, layout = rows.structure, rows.layout
    for k in reversed(structure.outer_first):
        least, name = max(((n[k], name) for name, n in plan.needs.items()), key=lambda p: p[0])
        counts, outer = layout.level_counts[k], sorted(structure.nesting[k])
        if not counts.min() < least <= counts.max():
            continue
        parents, small = layout.grouping(outer), np.flatnonzero(counts < least)
        named = [
            f"{rows.cell(parents.examples[cell] % len(rows), outer)} has {counts[cell]:,}"
            for cell in small[:_NAMED_GROUPS]
        ]
        return _Small(
            (counts < least)[parents.codes[: len(rows)]],
            f"{name} needs {least:,} levels of {structure.names[k]} in each "
            f"{structure.stratum_name(outer)}",
            f"{len(small):,} of the {len(counts):,} groups ({listed(named, total=len(small))})",
        )
    return None


def _labels(rows: Rows, factor: int, notes: list[str]) -> tuple[str, ...]:
    column, count = rows.layout.labels[factor], rows.layout.shape[factor]
    if len(used := np.unique(column.codes)) == count:
        return tuple(column.levels[code] for code in used)
    notes.append(
        f"The labels of {column.name} differ between groups. In the results its levels are "
        "numbered from 1 within each group, in the natural order of their labels."
    )
    return numbered(count)
