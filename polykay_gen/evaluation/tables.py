"""Read a table's columns as the factors and the arrays of some definitions."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches

import numpy as np

from polykay_gen.errors import InputError
from polykay_gen.evaluation.pairs import with_shared_levels
from polykay_gen.evaluation.rows import Rows
from polykay_gen.evaluation.sample import numbered
from polykay_gen.language.setting import Setting
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.structure import Structure
from polykay_gen.layout.codes import Floats, combine
from polykay_gen.reading.table import Data, Labels, ReadOptions, Response, Table, folded, read_table
from polykay_gen.wording import counted, listed, quoted

_Pairs = Mapping[str, tuple[str, str]]
_MISSPELLED = 0.75  # the likeness of two names, as difflib measures it
_MOST_ROUNDING = 1e-5  # as a share of the spread, which leaves the printed digits right


def read_columns(
    source: Data,
    text: str,
    columns: Sequence[str],
    pairs: _Pairs,
    options: ReadOptions,
    by: Sequence[str],
) -> tuple[Structure, Table]:
    """The labels are in the order of the factors, with two columns for a factor of pairs."""

    def label_columns(header: Sequence[str]) -> list[str]:
        structure, known = parse_structure(text, header), set(map(folded, header))
        names = list(structure.names)
        if structure.has_cells and names[-1] not in pairs and folded(names[-1]) not in known:
            names.pop()
        return [column for name in names for column in pairs.get(name, [name])]

    table = read_table(source, label_columns, columns, options, by)
    if not table.responses:  # asked only now, so that the reader may recognise a wide table
        raise InputError(
            "There is no response. Name a column of numbers with --response, declare several with "
            "--data, or pass --wide if the readings stand side by side."
        )
    return parse_structure(text, [column.name for column in table.labels]), table


def check_pairs(setting: Setting, pairs: _Pairs) -> None:
    names = setting.structure.names
    declared = {names[a.pair_factor]: a.name for a in setting.arrays if a.pair_factor is not None}
    for factor in declared.keys() - pairs.keys():
        raise InputError(
            f"{declared[factor]} has {factor} on two axes. Name the two columns that hold its "
            f"levels, as in --pairs {factor}=rater,target."
        )
    for factor in pairs.keys() - declared.keys():
        raise InputError(
            f"--pairs names {quoted(factor)}, and no array has such a factor twice. The factors "
            f'are {listed(names)}. Declare an array as in --data "k[{names[-1]},{names[-1]}]".'
        )


def rows_of(
    table: Table, structure: Structure, pairs: _Pairs, notes: list[str], warnings: list[str]
) -> Rows:
    if table.incomplete:
        warnings.append(
            f"Left out {counted(table.incomplete, 'row')} with a reading in only some of "
            f"{listed([column.name for column in table.responses])}. A value that belongs to a "
            "whole group must stand in each of its rows. Samples of different sizes need a factor "
            'each, and come as arrays in a .npz file: --structure "A x B" --data "x[A]" --data '
            '"z[B]".'
        )
    labels, partners, waiting = list[Labels](), {}, list(table.labels)
    for k, name in enumerate(structure.names):
        if name in pairs:
            first, partners[k] = with_shared_levels(waiting.pop(0), waiting.pop(0))
            labels.append(first)
        elif waiting:
            labels.append(waiting.pop(0))
        else:
            labels.append(_numbered_rows(name, labels, len(table)))
            _explain_rows(name, table.unused, notes, warnings)
    return Rows(structure, labels, list(map(_floats, table.responses)), table.rows, partners)


def _explain_rows(name: str, unused: Sequence[str], notes: list[str], warnings: list[str]) -> None:
    """Without labels, no repeated cell can show that rows of different kinds were pooled."""
    sentence = f"There is no column {name}, so each row is one level of it."
    columns = {folded(column): column for column in unused}
    if close := get_close_matches(folded(name), columns, n=1, cutoff=_MISSPELLED):
        warnings.append(f"{sentence} Did you mean the column {quoted(columns[close[0]])}?")
    elif unused:
        notes.append(
            f"{sentence} Rows are pooled whatever they have in "
            f"{listed(list(map(quoted, unused)))}. To keep them apart, use --by or --where."
        )
    else:
        notes.append(sentence)


def _numbered_rows(name: str, parents: Sequence[Labels], count: int) -> Labels:
    """Each row's place among the rows of its cell."""
    cells = combine([column.codes for column in parents], count)
    sizes, codes = np.bincount(cells), np.empty(count, np.intp)
    codes[cells.argsort(kind="stable")] = np.arange(count) - np.repeat(
        sizes.cumsum() - sizes, sizes
    )
    return Labels(name, codes, numbered(sizes.max()))


def _floats(column: Response) -> Floats:
    """A definition may depend on the origin, so the part that all readings share is put back."""
    if column.offset == Decimal(0):
        return column.values
    values = column.values + float(column.offset)
    rounding = abs(values - float(column.offset) - column.values).max()
    if rounding > _MOST_ROUNDING * np.ptp(column.values):
        raise InputError(
            f"The values of {column.name} differ only in digits that a float cannot hold. Subtract "
            f"a constant first, such as {column.offset}."
        )
    return values
