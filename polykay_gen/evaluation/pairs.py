"""A pair array from a list of pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.evaluation.request import reads_diagonal
from polykay_gen.evaluation.rows import Rows
from polykay_gen.evaluation.sample import MAX_PADDED
from polykay_gen.layout.codes import Floats
from polykay_gen.plan.definitions import DefinitionPlan
from polykay_gen.reading.table import Labels, several
from polykay_gen.wording import counted, listed, quoted

Pairs = Mapping[str, str | Sequence[str]] | str | Sequence[str] | None
"""The two columns of each factor, or texts such as ``"person=rater,target"``."""

_NAMED_PAIRS = 5
_ROUNDING = 1e-9
_MOST_CELLS_FOR_A_ROW = 8


def read_pairs(given: Pairs) -> dict[str, tuple[str, str]]:
    """
    >>> read_pairs("person = rater, target")
    {'person': ('rater', 'target')}
    """
    if isinstance(given, Mapping):
        items = list(given.items())
    else:
        items = [str(text).partition("=")[::2] for text in several(given or [])]
    pairs = {}
    for factor, columns in items:
        names = columns.split(",") if isinstance(columns, str) else several(columns)
        names = [str(name).strip() for name in names]
        if len(names) != 2 or not all(names) or factor.strip() in pairs:
            raise InputError(
                f"Cannot read --pairs for {quoted(factor)}. Give a factor once, with the two "
                "columns that hold its levels, as in --pairs person=rater,target."
            )
        pairs[factor.strip()] = names[0], names[1]
    return pairs


def with_shared_levels(first: Labels, second: Labels) -> tuple[Labels, Labels]:
    levels = tuple(dict.fromkeys([*first.levels, *second.levels]))
    numbers = {level: code for code, level in enumerate(levels)}
    codes = np.array([numbers[level] for level in second.levels], np.intp)[second.codes]
    return replace(first, levels=levels), Labels(second.name, codes, levels)


def pair_array(rows: Rows, plan: DefinitionPlan, number: int, notes: list[str]) -> Floats:
    """An absent diagonal is nan."""
    array, column = plan.setting.arrays[number], rows.columns[number]
    factor, layout, count = array.pair_factor, rows.layout, len(rows)
    assert factor is not None
    others = [k for k in array.factors if k != factor]
    shape = tuple(layout.shape[k] for k in (*others, factor, factor))
    if np.prod(shape, dtype=float) > max(MAX_PADDED, _MOST_CELLS_FOR_A_ROW * count):
        raise InputError(
            f"{array.name} needs a value for every pair of {shape[-1]:,} levels, and the table has "
            f"only {counted(count, 'row')}. Add the other pairs. If an absent pair means 0, as in "
            "a network, say so in a row."
        )
    outer = [layout.places(k)[:count] for k in others]
    first, second = np.split(layout.places(factor), 2)
    _check_repeats(rows)
    values = np.full(shape, np.nan)
    is_symmetric = array.name in plan.setting.symmetric
    if is_symmetric:
        values[(*outer, second, first)] = column
        _check_orders(rows, factor, column, values[(*outer, first, second)], array.name)
    values[(*outer, first, second)] = column
    for row in np.flatnonzero(values[(*outer, first, second)] != column)[:1]:
        raise InputError(
            f"{array.name} has several values for {_pair(rows, factor, row, row + count, others)}. "
            "Add the factor that it varies with to its --data."
        )

    missing = np.isnan(values) & ~np.isnan(values).all(axis=(-2, -1), keepdims=True)
    if not reads_diagonal(plan, number):
        missing &= ~np.eye(shape[-1], dtype=bool)
        if unread := int((first == second).sum()):
            notes.append(
                f"No definition reads {array.name} for a level paired with itself, as in "
                f"{counted(unread, 'row')}."
            )
    if missing.any():
        raise InputError(_missing(rows, factor, others, missing, array.name, is_symmetric))
    axes = [others.index(k) if k != factor else -1 for k in array.factors]
    axes[array.factors.index(factor)] = -2
    return values.transpose(axes)


def _check_repeats(rows: Rows) -> None:
    assert rows.numbers is not None
    first, second = np.split(rows.layout.grouping(range(len(rows.structure))).codes, 2)
    keys = first * 2 * len(rows) + second
    distinct, counts = np.unique(keys, return_counts=True)
    for key in distinct[counts > 1][:1]:
        same = np.flatnonzero(keys == key)
        columns = [*rows.labels, *rows.partners.values()]
        cell = ", ".join(f"{column.name}={column.text(same[0])}" for column in columns)
        raise InputError(
            f"Rows {listed(rows.numbers[same])} are all for the pair ({cell}). Keep one row for "
            "each pair, or add the column that tells them apart to the structure or to --by."
        )


def _check_orders(rows: Rows, factor: int, column: Floats, mirrored: Floats, name: str) -> None:
    for row in np.flatnonzero(abs(mirrored - column) > _ROUNDING * abs(column).max())[:1]:
        pair = _pair(rows, factor, row, row + len(rows), sorted(rows.structure.nesting[factor]))
        raise InputError(
            f"{name} is declared symmetric, but it is {column[row]:.15g} for {pair} and "
            f"{mirrored[row]:.15g} in the other order. Correct the table, or leave out --symmetric."
        )


def _pair(rows: Rows, factor: int, first: int, second: int, others: Sequence[int]) -> str:
    """The pair of the levels in two rows of the layout."""
    columns = rows.layout.labels
    named = [f"{columns[k].name}={columns[k].text(first)}" for k in others]
    named.append(f"{rows.labels[factor].name}={columns[factor].text(first)}")
    named.append(f"{rows.partners[factor].name}={columns[factor].text(second)}")
    return f"({', '.join(named)})"


def _missing(
    rows: Rows,
    factor: int,
    others: Sequence[int],
    missing: NDArray[np.bool_],
    name: str,
    is_symmetric: bool,
) -> str:
    layout = rows.layout
    examples = np.zeros(missing.shape[:-1], np.intp)
    examples[tuple(layout.places(k) for k in (*others, factor))] = np.arange(layout.rows)
    places = np.argwhere(np.triu(missing) if is_symmetric else missing)
    named = [
        _pair(rows, factor, examples[(*outer, i)], examples[(*outer, j)], others)
        for *outer, i, j in places[:_NAMED_PAIRS]
    ]
    remedy = "Add a row for every pair, and spell each level in one way in both columns."
    if missing.diagonal(axis1=-2, axis2=-1).any():
        remedy += " The definitions also read each level paired with itself."
    # A list that is meant to be symmetric has each pair in just one order.
    in_one_order = (missing ^ missing.swapaxes(-2, -1)) | np.eye(missing.shape[-1], dtype=bool)
    if not is_symmetric and in_one_order.all():
        remedy += f" If the order within a pair does not matter, pass --symmetric {name}."
    return f"No row has a value for {listed(named, total=len(places))}. {remedy}"
