"""`estimate`: the variance components of a table, whole or group by group."""

from collections.abc import Mapping, Sequence
from typing import Any

from polykay_gen.components.analysis import (
    NO_RESPONSE,
    ModelRequest,
    analyse,
    checked_level,
    names_in,
    read_model,
)
from polykay_gen.components.estimators.choice import METHODS
from polykay_gen.components.result import Estimate, Estimates
from polykay_gen.errors import InputError
from polykay_gen.progress import track
from polykay_gen.reading.table import Data, Names, ReadOptions, Table, Where
from polykay_gen.wording import listed, quoted


def estimate(
    data: Data,
    structure: str,
    response: str | Sequence[str] = (),
    *,
    fixed: str | Sequence[str] = (),
    population: Mapping[str, float] | None = None,
    level: float = 0.95,
    polykays: bool = False,
    method: str = "auto",
    drop: str | Sequence[str] = (),
    covariate: str | Sequence[str] = (),
    by: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    wide: Names = None,
    columns: Names = None,
    fill_down: bool = False,
    where: Where = None,
) -> Any:
    """Estimate the variance components of a table, with intervals that assume no distribution.

    A balanced table gets unbiased estimates from its polykays of degree 2, and standard errors
    from those of degree 4. Any other gets Henderson's Method I where that is sound, and else REML.
    `method` may insist on "anova" or "reml". Repeated rows in a cell are replicates, and their
    component is named ``residual``.

    `data` is a table in memory, or the path of a file. `structure` names its label columns, as in
    ``"batch / cask"`` or ``"subject + item"``, and `drop` leaves out terms such as ``"a:b"``.
    Several `response` columns add each stratum's covariance and correlation matrices. `fixed`
    names factors whose levels are all there are, `population` gives others a finite number of
    levels, and each `covariate` gets a slope. `level` is the intervals' confidence, and `polykays`
    lists every polykay too. The remaining options say how to read the table.

    The result is an `Estimate`, or with `by` a sequence of them, one for each label of that column.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"day": list("aabbccdd"), "y": [1, 3, 4, 6, 9, 7, 2, 4]})
    >>> [(c.name, round(c.estimate, 6)) for c in estimate(table, "day", "y").components]
    [('day', 6.0), ('residual', 2.0)]
    """
    level = checked_level(level)
    if method not in METHODS:
        raise InputError(f"The method must be one of {listed(METHODS)}, not {quoted(method)}.")
    options = ReadOptions(encoding, delimiter, decimal, sheet, wide, columns, fill_down, where)
    responses, covariates = names_in(response), names_in(covariate)
    if covariates and not responses and not options.across:
        raise InputError(NO_RESPONSE)
    if covariates and options.across:
        raise InputError("--covariate needs a row for each reading, so it does not go with --wide.")
    given, terms, table = read_model(
        data, structure, [*responses, *covariates], options, names_in(drop), by
    )
    sizes = {} if population is None else population
    request = ModelRequest(
        given, terms, level, names_in(fixed), sizes, len(covariates), method, polykays
    )
    return analyse(table, request).result if by is None else _by_group(table, request)


def _by_group(table: Table, request: ModelRequest) -> Estimates:
    outcomes: dict[str, Estimate | str] = {}
    for group, rows in track(list(table.groups()), "Groups"):
        try:
            if not len(rows):
                raise InputError("It has no readings.")
            outcomes[group] = analyse(rows, request, group).result
        except InputError as error:
            outcomes[group] = str(error)
    results = Estimates(str(table.by), outcomes)
    if not results:
        raise InputError(results.warnings[0])
    return results
