"""From arrays to a sample. Those that are padded with nan take the same way as a table's rows."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from polykay_gen.errors import InputError, LimitError
from polykay_gen.evaluation.array_files import Arrays
from polykay_gen.evaluation.findings import Levels
from polykay_gen.evaluation.groups import sample_of
from polykay_gen.evaluation.request import Request, free_factors, reads_diagonal
from polykay_gen.evaluation.rows import Rows
from polykay_gen.evaluation.sample import MAX_PADDED, Sample, check_padding, numbered
from polykay_gen.language.setting import Array, Setting
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Labels, find_name
from polykay_gen.wording import counted, listed

_ROUNDING = 1e-6  # which lets a matrix of 32-bit floats pass for symmetric


def sample_of_arrays(
    given: Arrays, names: Sequence[str], request: Request, warnings: list[str]
) -> Sample:
    """`names` are those of the declared arrays in the source."""
    setting, structure = request.setting(), request.structure
    arrays = [
        _with_axes(_floats(found, array.name), array, setting, given.is_grid)
        for found, array in zip(_chosen(given, names, request), setting.arrays)
    ]
    shape = _level_counts(arrays, setting)
    absent = sum(int(np.isnan(values).sum()) for values in arrays)
    if absent and not setting.has_pairs:
        sample = sample_of(_rows(arrays, setting, shape), request, warnings)
        note = f"Left out {counted(absent, 'cell')} without a value, as padding."
        return sample._replace(notes=[note, *sample.notes])
    plan = request.plan()
    for number, (values, array) in enumerate(zip(arrays, setting.arrays)):
        _check_complete(values, array, reads_diagonal(plan, number))
        if array.name in setting.symmetric:
            _check_symmetric(values, array)
    factors = tuple(
        Levels(name, tuple(structure.names[j] for j in sorted(outer)), count, count)
        for name, outer, count in zip(structure.names, structure.nesting, shape)
    )
    return Sample(plan, arrays, factors, {k: numbered(shape[k]) for k in free_factors(plan)}, None)


def _chosen(given: Arrays, names: Sequence[str], request: Request) -> list[Any]:
    held = list(given.by_name)
    if columns := [name for name in request.structure.names if name in held]:
        raise InputError(
            f"{columns[0]} is a factor and also an array in {given.source}, so these look like the "
            "columns of a table. Pass them as a DataFrame or as a CSV file."
        )
    if len(held) == 1 and (not names or (held == [""] and len(names) == 1)):
        return list(given.by_name.values())
    if held in ([], [""]):
        raise InputError(
            f"There is {'only one' if held else 'no'} array in {given.source}. Save each declared "
            "array under its name in a .npz file."
        )
    if not names:
        raise InputError(
            f"There are {len(held)} arrays in {given.source}: {listed(held)}. Choose one with "
            "--response, or declare several with --data."
        )
    return [given.by_name[held[find_name(name, held, "array", given.source)]] for name in names]


def _floats(given: Any, name: str) -> Floats:
    array = _padded(given, name)
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} has the type {array.dtype}. Convert it to real numbers. If it is a table, "
            "pass it as a DataFrame."
        )
    values = np.asarray(np.ma.filled(array.astype(float, copy=False), np.nan))
    if np.isinf(values).any():
        place = _place(np.isinf(values))
        raise InputError(f"{name}{place} is infinite. Correct it, or write nan if it is missing.")
    if array.dtype.kind in "iu" and (abs(values) >= 2**53).any():
        raise InputError(f"{name} has more digits than a float holds. Subtract a constant first.")
    if np.isnan(values).all():
        raise InputError(f"{name} holds no values. Check the array.")
    return values


def _padded(given: Any, name: str) -> Any:
    """A masked array. Nested lists of unequal length are masked where they end early."""
    with suppress(ValueError):
        return np.ma.asarray(given)
    groups = [_padded(group, name) for group in given]
    filled = [(place, group) for place, group in enumerate(groups) if group.size]
    if len({group.ndim for _, group in filled}) != 1:
        raise InputError(f"The lists in {name} have unequal depths. Give each factor one depth.")
    shape = (len(groups), *np.max([group.shape for _, group in filled], axis=0))
    check_padding(shape, sum(group.count() for group in groups))
    dtype = np.result_type(*{group.dtype for _, group in filled})
    array = np.ma.array(np.zeros(shape, dtype), mask=np.ones(shape, bool))
    for place, group in filled:
        array[place][tuple(slice(n) for n in group.shape)] = group
    return array


def _with_axes(values: Floats, array: Array, setting: Setting, is_grid: bool) -> Floats:
    if is_grid and len(array.factors) == 1 and 1 in values.shape:
        return values.ravel()
    if values.ndim != len(array.factors):
        raise InputError(
            f"{setting.declaration(array)} needs one axis for each factor, and the data have the "
            f"shape {values.shape}. Change the structure, or declare the axes with --data."
        )
    return values


def _level_counts(arrays: Sequence[Floats], setting: Setting) -> tuple[int, ...]:
    counts: dict[int, tuple[int, str]] = {}
    for values, array in zip(arrays, setting.arrays):
        for k, count in zip(array.factors, values.shape):
            first, owner = counts.setdefault(k, (count, array.name))
            if first != count:
                raise InputError(
                    f"{setting.structure.names[k]} has {counted(first, 'level')} in {owner}, but "
                    f"{count:,} in {array.name}, whose shape is {values.shape}. Check the order of "
                    "the factors in --data."
                )
    return tuple(counts[k][0] for k in sorted(counts))


def _rows(arrays: Sequence[Floats], setting: Setting, shape: tuple[int, ...]) -> Rows:
    """A row for each cell that has a value in every array."""
    if math.prod(shape) > max(MAX_PADDED, *(values.size for values in arrays)):
        raise LimitError(
            f"Arrays that hold nan are joined into one table, and here it would have "
            f"{math.prod(shape):,} rows. The limit is {MAX_PADDED:,}. Call the function from "
            "`polykay_gen.load` with `unequal`, which takes them as they are."
        )
    spread = []
    for values, array in zip(arrays, setting.arrays):
        lacking = [k for k in range(len(shape)) if k not in array.factors]
        in_order = np.expand_dims(values.transpose(np.argsort(array.factors)), lacking)
        spread.append(np.broadcast_to(in_order, shape))
    known = np.logical_and.reduce([~np.isnan(values) for values in spread])
    for values, array in zip(arrays, setting.arrays):
        lacking = [k for k in range(len(shape)) if k not in array.factors]
        used = known.any(axis=tuple(lacking)).transpose(np.argsort(np.argsort(array.factors)))
        if (unused := ~np.isnan(values) & ~used).any():
            raise InputError(
                f"{array.name}{_place(unused)} has a value, but another array has only nan there. "
                "A level is absent only if it is nan in every array. Fill it in, or make it so."
            )
    labels = [
        Labels(name, codes, numbered(count))
        for name, codes, count in zip(setting.structure.names, np.nonzero(known), shape)
    ]
    return Rows(setting.structure, labels, [values[known] for values in spread], None)


def _pair_axes(array: Array) -> list[int]:
    return [axis for axis, k in enumerate(array.factors) if k == array.pair_factor]


def _check_complete(values: Floats, array: Array, with_diagonal: bool) -> None:
    missing = np.isnan(values)
    if array.pair_factor is not None and not with_diagonal:
        (first, second), levels = _pair_axes(array), np.ogrid[tuple(map(slice, values.shape))]
        missing &= levels[first] != levels[second]
    if missing.any():
        raise InputError(
            f"{array.name}{_place(missing)} is nan. With pairs, the arrays need every value that "
            "the definitions read. Fill it in."
        )


def _check_symmetric(values: Floats, array: Array) -> None:
    difference = abs(values - values.swapaxes(*_pair_axes(array)))
    if (differs := difference > _ROUNDING * np.nanmax(abs(values))).any():
        raise InputError(
            f"{array.name} is declared symmetric, but {array.name}{_place(differs)} differs from "
            "its mirror image. Fill both triangles, or leave out --symmetric."
        )


def _place(marked: Any) -> str:
    """The first marked entry, counted from 1 as the levels are."""
    place = np.unravel_index(marked.argmax(), marked.shape)
    return f"[{', '.join(str(index + 1) for index in place)}] (counted from 1)"
