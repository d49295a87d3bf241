"""`design_matrices`: from a structure, with counts or a table, to Mikos's matrices."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polykay_gen.errors import InputError, issues_warnings
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.structure import Structure
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.diagnosis import stray_labels
from polykay_gen.matrices.grid import MAX_ROWS, from_counts, from_layout
from polykay_gen.matrices.model import Model
from polykay_gen.matrices.result import DesignMatrices
from polykay_gen.reading.keywords import Reading, reads_table
from polykay_gen.reading.table import Data, ReadOptions, find_name, read_structured
from polykay_gen.wording import counted, listed

Levels: TypeAlias = Mapping[str, int | Sequence[int]] | Sequence[int | Sequence[int]]
_Numbers: TypeAlias = NDArray[np.int64]


@issues_warnings
@reads_table
def design_matrices(
    structure: str,
    data: Data | None = None,
    *,
    levels: Levels | None = None,
    counts: ArrayLike | None = None,
    response: str | None = None,
    keep_empty: bool = False,
    sort_rows: bool = False,
    **reading: Unpack[Reading],
) -> DesignMatrices:
    """Give the matrix of zeros and ones of each effect in a structure's linear model.

    An effect's matrix is X = W K. W has a row for each observation, with a 1 in the column of its
    cell. K is a Kronecker product over the factors: an identity matrix for each factor that is in
    the effect, and a column of ones for each that is not.

    Give `data`, or `levels` and `counts`. With none of them, the result has only the formulas.

    Parameters
    ----------
    structure : str
        The factors and their relations, such as ``"A x B"`` or ``"A / B"``.
    data : DataFrame, Arrow table, str or path, optional
        A table with a column for each factor, in memory or in a file.
    levels : mapping or sequence, optional
        Each factor's number of levels, in order or by name. A nested factor may have a list, with
        a number for each level of its parent.
    counts : array_like, optional
        The number of observations in each cell, with the last factor changing fastest, or one
        number for all cells. An array with an axis for each factor needs no `levels`.
    response : str, optional
        A column of `data`. Rows in which it is missing are left out.
    keep_empty : bool, default False
        Whether to keep the columns that have no observation.
    sort_rows : bool, default False
        Whether to put the rows in the order of the cells. By default they keep that of `data`.

    Returns
    -------
    DesignMatrices
        A mapping from each effect's name to its sparse matrix.

    Raises
    ------
    InputError
        If the table or an option cannot be used. The message gives the cause and the remedy.

    Warns
    -----
    PolykayWarning
        For each warning that stands at the top of the report.

    References
    ----------
    Mikos, H. (1977). Explicit forms of block matrices in unbalanced cross classification.

    Examples
    --------
    >>> X = design_matrices("A x B", counts=[[2, 1], [0, 1]])
    >>> X.formula("B"), X.columns("B")
    ('W (J(2) ⊗ I(2))', [('1',), ('2',)])
    >>> X["B"].toarray().T
    array([[1., 1., 0., 0.],
           [0., 0., 1., 1.]])
    """
    options = ReadOptions(**reading)
    if data is not None:
        if levels is not None or counts is not None:
            raise InputError(
                "The data set the levels and counts. Give the data or those, not both."
            )
        return _from_table(structure, data, response, keep_empty, sort_rows, options)
    if response is not None or options != ReadOptions():
        raise InputError("A response, or a way to read a file, needs data. Give the file as well.")
    return DesignMatrices(_from_numbers(parse_structure(structure), levels, counts, keep_empty))


def _from_table(
    text: str,
    data: Data,
    response: str | None,
    keep_empty: bool,
    sort_rows: bool,
    options: ReadOptions,
) -> DesignMatrices:
    structure, table = read_structured(data, text, [] if response is None else [response], options)
    columns = [column.sorted() for column in table.labels]
    grid = from_layout(Layout(structure, columns))
    rows = table.rows
    if sort_rows:
        order = np.argsort(grid.cells, kind="stable")
        grid, rows = grid.take(order), rows[order]

    source = Path(data).name if isinstance(data, str | os.PathLike) else "DATA"
    arguments = ["design", source, "--structure", str(structure)]
    arguments += [] if response is None else ["--response", str(response)]
    arguments += options.arguments()
    if keep_empty:
        arguments.append("--keep-empty")
    if sort_rows:
        arguments.append("--sort-rows")
    model = Model(structure, grid, keep_empty=keep_empty, rows=rows, arguments=arguments)
    return DesignMatrices(model, [*table.notes, *stray_labels(columns)], table.warnings)


def _from_numbers(
    structure: Structure, levels: Levels | None, counts: ArrayLike | None, keep_empty: bool
) -> Model:
    cells = _whole_numbers(1 if counts is None else counts, "The counts", least=0)
    if levels is None and cells.ndim == len(structure) and cells.size > 1:
        levels = cells.shape
    arguments = ["design", "--structure", str(structure)]
    if keep_empty:
        arguments.append("--keep-empty")
    arguments += [] if counts is None else ["--counts", _spelled(cells)]
    if levels is None:
        if cells.size > 1 or not cells.all():
            raise InputError("Counts that differ, or are 0, need the numbers of levels. Give them.")
        replicates = None if counts is None else int(cells.item())
        return Model(structure, replicates=replicates, keep_empty=keep_empty, arguments=arguments)

    numbers = _level_numbers(structure, levels)
    if cells.ndim > 1 and [[n] for n in cells.shape] != [n.tolist() for n in numbers]:
        raise InputError(
            f"The counts have the shape {cells.shape}, which is not that of the levels. Give an "
            "axis for each factor, or a flat list."
        )
    for name, sizes in zip(structure.names, numbers):
        arguments += ["--levels", f"{name}={_spelled(sizes)}"]
    grid = from_counts(structure, numbers, cells.ravel())
    return Model(structure, grid, keep_empty=keep_empty, arguments=arguments)


def _level_numbers(structure: Structure, levels: Levels) -> list[_Numbers]:
    names = structure.names
    if isinstance(levels, Mapping):
        given = {find_name(name, names, "factor", "the structure"): n for name, n in levels.items()}
        if len(given) < len(levels):
            raise InputError("A factor's levels are given twice. Give them once.")
    else:
        given = dict(enumerate(levels if np.iterable(levels) else [levels]))
        if len(given) > len(names):
            raise InputError(
                f"The structure has {counted(len(names), 'factor')}, but {len(given)} numbers of "
                "levels were given. For a nested factor's several numbers, name it: B=2,3."
            )
    if lacking := [name for k, name in enumerate(names) if k not in given]:
        raise InputError(
            f"No number of levels was given for {listed(lacking)}. Give one for every factor, or "
            "for none to keep them symbolic."
        )
    return [
        _whole_numbers(given[k], f"The levels of {name}", least=1).ravel()
        for k, name in enumerate(names)
    ]


def _whole_numbers(given: object, what: str, least: int) -> _Numbers:
    error = InputError(f"{what} must be whole numbers from {least} to {MAX_ROWS:,}. Correct them.")
    try:
        numbers = np.asarray(given)
    except ValueError:
        raise InputError(f"{what} are lists of unequal lengths. Give one flat list.") from None
    if numbers.dtype.kind not in "iuf" or not numbers.size:
        raise error
    if not ((least <= numbers) & (numbers <= MAX_ROWS) & (numbers == np.floor(numbers))).all():
        raise error
    return numbers.astype(np.int64)


def _spelled(numbers: _Numbers) -> str:
    # A long list gets spaces, at which a header can break it.
    return (", " if numbers.size > 24 else ",").join(map(str, numbers.ravel().tolist()))
