"""`estimate`: read a table, arrange it by its structure, run the generated code, and explain."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

import numpy as np

from polykay_gen.components.findings import Factor
from polykay_gen.components.fit import Estimator
from polykay_gen.components.notes import component_notes, design_notes, matrix_notes
from polykay_gen.components.population import describe_factors
from polykay_gen.components.result import Estimate
from polykay_gen.components.summary import Summary
from polykay_gen.errors import InputError, LimitError
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.diagnosis import check_structure, describe_imbalance
from polykay_gen.reading.table import Data, Names, ReadOptions, Response, Where, read_structured
from polykay_gen.wording import listed, quoted

MAX_FACTORS = 8
_MAX_SPREAD = 1e60  # so that sums of fourth powers fit in a float


def estimate(
    data: Data,
    structure: str,
    response: str | Sequence[str],
    *,
    fixed: str | Sequence[str] = (),
    population: Mapping[str, float] | None = None,
    level: float = 0.95,
    polykays: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    wide: Names = None,
    columns: Names = None,
    fill_down: bool = False,
    where: Where = None,
) -> Estimate:
    """Estimate the variance components of a table with one row for each observation.

    A balanced table gets unbiased estimates from its polykays of degree 2, and standard errors
    that assume no distribution from those of degree 4. Any other gets Henderson's Method I.
    Repeated rows in a cell are replicates, and their component is named ``residual``.

    `data` is a DataFrame, or the path of a CSV, TSV or xlsx file. `structure` names its label
    columns, as in ``"batch / cask"``. Several `response` columns add each stratum's covariance
    and correlation matrices. `fixed` names factors whose levels are all there are, and
    `population` gives others a finite number of levels. `level` is the intervals' confidence,
    and `polykays` lists every polykay too. The remaining options settle an ambiguous file.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"day": list("aabbccdd"), "y": [1, 3, 4, 6, 9, 7, 2, 4]})
    >>> [(c.name, round(c.estimate, 6)) for c in estimate(table, "day", "y").components]
    [('day', 6.0), ('residual', 2.0)]
    """
    if not (isinstance(level, Real) and 0.5 <= level < 1):
        raise InputError(
            f"The level must be at least 0.5 and below 1, such as 0.95, not {quoted(level)}."
        )
    if not (responses := _names(response)):
        raise InputError("There is no response. Name at least one column of numbers.")
    options = ReadOptions(encoding, delimiter, decimal, sheet, wide, columns, fill_down, where)
    given, table = read_structured(data, structure, responses, options)
    if len(given) > MAX_FACTORS:
        raise LimitError(
            f"The structure has {len(given)} factors, and estimate takes {MAX_FACTORS}. "
            "Leave some out."
        )
    layout = Layout(given, table.labels)
    try:
        check_structure(layout)
        factors = describe_factors(layout, _names(fixed), {} if population is None else population)
        estimator = _estimator(layout, factors)
    except InputError as error:  # a missing value or a stray label may be the real cause
        raise type(error)(" ".join([str(error), *table.notes])) from None
    for column in table.responses:
        _check_scale(column)

    summary = Summary(estimator, layout, factors)
    fits = [estimator.fit(column.values) for column in table.responses]
    lines = [summary.components(*pair, float(level)) for pair in zip(table.responses, fits)]
    matrices = summary.matrices(table.responses, fits)
    listing = estimator.polykays(table.responses) if polykays else {}

    notes = [*table.notes, *describe_imbalance(layout), *estimator.notes]
    notes += design_notes(layout, factors, summary)
    remarks = [list(component_notes(layout, factors, summary, *pair)) for pair in zip(lines, fits)]
    notes += _by_response([column.name for column in table.responses], remarks)
    notes += matrix_notes(matrices)
    return Estimate(
        method=estimator.method,
        structure=str(given),
        responses=tuple(column.name for column in table.responses),
        rows=len(table),
        missing=table.missing,
        balanced=layout.is_balanced,
        factors=factors,
        anova=tuple(row for pair in zip(table.responses, fits) for row in summary.anova(*pair)),
        components=tuple(line for own in lines for line in own[:-1]),
        totals=tuple(own[-1] for own in lines),
        level=float(level),
        interval_method=estimator.interval_method,
        matrices=tuple(matrices),
        polykays=listing,
        notes=tuple(dict.fromkeys(notes)),
    )


def _names(names: str | Sequence[str]) -> list[str]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def _estimator(layout: Layout, factors: Sequence[Factor]) -> Estimator:
    """Each is imported on use: one needs the compiler, and the other sparse matrices."""
    if layout.is_balanced:
        from polykay_gen.components.balanced import Balanced

        return Balanced(layout, [factor.population for factor in factors])

    from polykay_gen.components.henderson import Henderson

    try:
        return Henderson(layout, factors)
    except InputError as error:
        raise type(error)(" ".join([str(error), *describe_imbalance(layout)])) from None


def _check_scale(response: Response) -> None:
    size = float(np.abs(response.values).max())
    if size and not 1 / _MAX_SPREAD < size < _MAX_SPREAD:
        raise InputError(
            f"The values of {response.name} vary by about {size:.0e}, and their fourth powers do "
            "not fit in a float. Give them in another unit."
        )


def _by_response(responses: Sequence[str], remarks: Sequence[Sequence[str]]) -> list[str]:
    """Each remark once, with the responses that it concerns unless it concerns them all."""
    notes = []
    for remark in dict.fromkeys(remark for own in remarks for remark in own):
        concerned = [name for name, own in zip(responses, remarks) if remark in own]
        notes.append(
            remark if len(concerned) == len(responses) else f"{listed(concerned)}: {remark}"
        )
    return notes
