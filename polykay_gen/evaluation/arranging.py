"""Put each column's readings into an array with the axes that were declared for it."""

from collections.abc import Sequence

import numpy as np

from polykay_gen.errors import InputError
from polykay_gen.evaluation.ragged import Ragged
from polykay_gen.evaluation.rows import Rows
from polykay_gen.evaluation.sample import check_padding
from polykay_gen.language.setting import Array, Setting
from polykay_gen.layout.codes import Codes, Floats
from polykay_gen.wording import listed


def arranged(rows: Rows, setting: Setting) -> dict[int, Floats | Ragged]:
    """The arrays by number, but for pair arrays."""
    arrays: dict[int, Floats | Ragged] = {}
    flat = {k: _flat_order(rows, k) for k in setting.unequal if _can_be_flat(setting, k)}
    for number, (array, column) in enumerate(zip(setting.arrays, rows.columns)):
        if array.pair_factor is not None:
            continue
        _check_constant(rows, array, column)
        if array.factors[-1] in flat:
            order, sizes = flat[array.factors[-1]]
            arrays[number] = Ragged(column[order], sizes)
        else:
            arrays[number] = _dense(rows, array, column)
    return arrays


def _can_be_flat(setting: Setting, factor: int) -> bool:
    """Whether each array that has the factor has just its parents, in order, before it."""
    axes = (*sorted(setting.structure.nesting[factor]), factor)
    having = {array.factors for array in setting.arrays if factor in array.factors}
    return having == {axes} and factor == max(axes) and not setting.has_pairs


def _flat_order(rows: Rows, factor: int) -> tuple[Codes, Codes]:
    """A row for each level of the factor, group after group, and the sizes of the groups."""
    layout, outer = rows.layout, sorted(rows.structure.nesting[factor])
    examples, shape = layout.grouping(layout.closure(factor)).examples, _shape(rows, outer)
    groups = np.ravel_multi_index([layout.places(k)[examples] for k in outer], shape)
    sizes = np.bincount(groups, minlength=int(np.prod(shape))).reshape(shape)
    return examples[groups.argsort(kind="stable")], sizes


def _dense(rows: Rows, array: Array, column: Floats) -> Floats:
    values = np.full(_shape(rows, array.factors), np.nan)
    values[tuple(rows.layout.places(k)[: len(rows)] for k in array.factors)] = column
    for k in rows.partners.keys() & set(array.factors):
        seen = np.isin(rows.layout.grouping(array.factors).codes, _cells(rows, array))
        for row in np.flatnonzero(~seen)[:1]:
            raise InputError(
                f"{array.name} is read for the level in the column {rows.labels[k].name}, and "
                f"{rows.layout.level_name(k, row)} is never there. Add a row that has it there."
            )
    return values


def _shape(rows: Rows, factors: Sequence[int]) -> tuple[int, ...]:
    shape = tuple(rows.layout.shape[k] for k in factors)
    check_padding(shape, len(rows))
    return shape


def _cells(rows: Rows, array: Array) -> Codes:
    return rows.layout.grouping(array.factors).codes[: len(rows)]


def _check_constant(rows: Rows, array: Array, column: Floats) -> None:
    if len(array.factors) == len(rows.structure) and not rows.partners:
        return
    cells = _cells(rows, array)
    examples = np.zeros(cells.max() + 1, np.intp)
    examples[cells[::-1]] = np.arange(len(rows))[::-1]
    for row in np.flatnonzero(column != column[examples[cells]])[:1]:
        assert rows.numbers is not None
        first, names = examples[cells[row]], rows.structure.names
        factors = listed([names[k] for k in array.factors])
        raise InputError(
            f"{array.name} is declared with only {factors}, but it varies within "
            f"{rows.cell(row, array.factors)}: row {rows.numbers[first]} has {column[first]:.15g} "
            f"and row {rows.numbers[row]} has {column[row]:.15g}. Correct the column, or add the "
            "factor that it varies with to its --data."
        )
