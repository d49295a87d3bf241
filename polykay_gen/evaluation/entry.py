"""`evaluate`: the estimates of definitions from a table or from arrays."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from numpy.typing import ArrayLike

from polykay_gen.algebra.sampling import Size
from polykay_gen.components.groups import distinct_names
from polykay_gen.errors import InputError, issues_warnings
from polykay_gen.evaluation.array_files import Arrays, read_arrays
from polykay_gen.evaluation.arrays import sample_of_arrays
from polykay_gen.evaluation.groups import sample_of
from polykay_gen.evaluation.pairs import Pairs, read_pairs
from polykay_gen.evaluation.request import Request
from polykay_gen.evaluation.result import Evaluation, Evaluations
from polykay_gen.evaluation.sample import Sample
from polykay_gen.evaluation.tables import check_pairs, read_columns, rows_of
from polykay_gen.evaluation.values import values_of
from polykay_gen.language.setting import Array, Texts, make_setting
from polykay_gen.language.written import Definitions, Written, read_written
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.request import checked_level
from polykay_gen.reading.keywords import Reading, reads_table
from polykay_gen.reading.table import Data, ReadOptions, Table, several
from polykay_gen.reporting.document import UNNAMED
from polykay_gen.wording import quoted


@issues_warnings
@reads_table
def evaluate(
    table: Data | ArrayLike | Mapping[str, ArrayLike],
    structure: str,
    define: Definitions = (),
    response: str | None = None,
    *,
    data: Texts = (),
    let: Definitions = (),
    fixed: Texts = (),
    population: Mapping[str, Size] | None = None,
    symmetric: Texts = (),
    unequal: Texts = (),
    pairs: Pairs = None,
    drop_small: bool = False,
    level: float = 0.95,
    by: str | Sequence[str] | None = None,
    **reading: Unpack[Reading],
) -> Any:
    """Estimate the quantities that you define from a table, with standard errors and intervals.

    The groups of a nested factor may have unequal sizes, and each then counts equally. Crossed
    factors need one value in every cell. The errors are the jackknife's.

    Parameters
    ----------
    table : DataFrame, Arrow table, array, mapping of str to array, str or path
        A table or arrays in memory, the path of a file, or ``"-"`` for a table on standard input.
        A file may also be ``.npy``, ``.npz``, or text with numbers and no header. An array has an
        axis for each factor, and its unequal groups are padded with nan or are nested lists.
    structure : str
        The columns of labels and their relations, such as ``"task / trial"``. If the innermost
        nested factor is not a column, the rows are its levels.
    define : mapping of str to str
        Expressions by name. Each may use the names before it. A name with indices, such as
        ``"S[a,b]"``, gives an array.
    response : str, optional
        The column of readings, which the definitions call ``y``.
    data : sequence of str
        In place of `response`: columns and their factors, such as ``["score[task,trial]",
        "length[task]"]``. A column must be constant within the factors that it lacks.
    let : mapping of str to str
        Names for parts of expressions, such as ``{"rate[i]": "E_j(y[i,j])"}``.
    fixed : sequence of str
        The factors that have no other levels than those in the table.
    population : mapping of str to int, optional
        For a factor that was sampled from a finite population, that population's number of levels.
    symmetric : sequence of str
        The pair arrays that equal their transposes. Either order of a pair will then do.
    unequal : sequence of str
        Accepted as for `load`, but never needed: unequal groups are found in the data.
    pairs : mapping of str to two str, optional
        For a list of pairs, the two columns that hold a factor's levels, such as
        ``{"person": ("rater", "target")}``.
    drop_small : bool, default False
        Whether to leave out, with a warning, the groups that are too small for some definition.
    level : float, default 0.95
        The confidence level of the intervals.
    by : str or sequence of str, optional
        Columns that divide the rows into groups. Each group is analysed by itself.

    Returns
    -------
    Evaluation or Evaluations
        One `Evaluation`, or with `by` a sequence that has one for each group.

    Raises
    ------
    InputError
        If the table or an option cannot be used. The message gives the cause and the remedy.

    Warns
    -----
    PolykayWarning
        For each warning that stands at the top of the report.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"task": list("aabbbccc"), "passed": [1, 1, 0, 1, 1, 0, 0, 1]})
    >>> result = evaluate(table, "task / trial", {"both": "E_i(E_j(y[i,j])^2)"}, "passed")
    >>> round(result["both"].estimate, 4), round(result["both"].se, 4)
    (0.4444, 0.294)
    """
    written, level = read_written(define, let), checked_level(level)
    if all(entry.is_let for entry in written):
        raise InputError('Say what to estimate, as in --define "between = Var_i(E_j(y[i,j]))".')
    declared, groups = _listed(data), distinct_names(by)
    columns = _columns(response, declared)
    if response is not None:
        _check_called_y(columns[0], written, _listed(symmetric))
    options, paired = ReadOptions(**reading), read_pairs(pairs)

    def request_for(parsed: Structure) -> Request:
        arrays = declared or _default_array(parsed, paired)
        setting = _listed(fixed), population, _listed(symmetric), tuple(_listed(unequal))
        return Request(parsed, written, arrays, *setting, level, bool(drop_small))

    names_columns = response is not None or bool(options.across or paired)
    if given := read_arrays(table, options, names_columns):
        _refuse_table_options(given, options, groups, paired)
        request = request_for(parse_structure(structure))
        return _evaluation(
            lambda notes, warnings: sample_of_arrays(given, columns, request, warnings),
            columns or [UNNAMED],
            given,
        )

    source: Any = table
    parsed, whole = read_columns(source, structure, columns, paired, options, groups)
    request = request_for(parsed)
    check_pairs(request.setting(), paired)

    def analyse(part: Table) -> Evaluation:
        def sampled(notes: list[str], warnings: list[str]) -> Sample:
            return sample_of(rows_of(part, parsed, paired, notes, warnings), request, warnings)

        return _evaluation(sampled, [column.name for column in part.responses], part)

    return Evaluations.of({"": whole}, analyse)


def _listed(given: Texts | None) -> list[str]:
    if isinstance(given, Mapping):
        raise InputError("Only define, let, population, pairs and where take a dict. Give a list.")
    return [] if given is None else several(given)


def _columns(response: object, declared: Sequence[str]) -> list[str]:
    """The name in the source of each array."""
    if response is None:
        return [str(text).partition("[")[0].strip() for text in declared]
    if declared or len(several(response)) != 1:
        raise InputError(
            "--response names one column, which the definitions call y. For several, declare each "
            'with its factors, as in --data "score[task,trial]", and leave out --response.'
        )
    return [str(several(response)[0])]


def _check_called_y(response: str, written: Sequence[Written], symmetric: Sequence[str]) -> None:
    if response == "y" or any(entry.name == response for entry in written):
        return
    indexed = re.compile(rf"\b{re.escape(response)}\s*\[\s*[^\W\d]")
    if response in symmetric or any(indexed.search(entry.text) for entry in written):
        raise InputError(
            "The column that --response names is called y, in definitions and after --symmetric. "
            f"Write y in place of {quoted(response)} there."
        )


def _default_array(structure: Structure, pairs: Mapping[str, object]) -> list[str]:
    """y has every factor, and twice the one that is read in pairs."""
    axes = [*range(len(structure)), *(k for k, f in enumerate(structure.names) if f in pairs)]
    if len(axes) == len(structure):
        return []
    return [make_setting(structure).declaration(Array("y", tuple(sorted(axes))))]


def _refuse_table_options(
    given: Arrays, options: ReadOptions, by: Sequence[str], pairs: Mapping[str, object]
) -> None:
    if given.is_grid:
        options = replace(options, encoding=None, delimiter=None, decimal=None)
    others = [option for option, value in (("--by", by), ("--pairs", pairs)) if value]
    for option in [*options.arguments()[:1], *others]:
        raise InputError(
            f"{option} needs a table with named columns, and {given.source} has none. Leave it out."
        )


def _evaluation(
    sampled: Callable[[list[str], list[str]], Sample],
    responses: Sequence[str],
    source: Table | Arrays,
) -> Evaluation:
    """`sampled` adds to the notes and the warnings that the source came with."""
    notes, warnings = list(source.notes), list(source.warnings)
    try:
        sample = sampled(notes, warnings)
        values, remarks = values_of(sample)
    except InputError as error:  # A missing value or a stray label may be the real cause.
        if causes := dict.fromkeys([*warnings, *source.notes]):
            error.args = (("\n" if "\n" in str(error) else " ").join([str(error), *causes]),)
        raise
    plan = sample.plan
    warnings += dict.fromkeys(note for definition in plan.definitions for note in definition.notes)
    return Evaluation(
        values,
        str(plan.setting.structure),
        tuple(responses),
        sample.factors,
        sample.rows,
        plan.request.level,
        tuple(dict.fromkeys([*warnings, *notes, *sample.notes, *remarks])),
        tuple(warnings),
    )
