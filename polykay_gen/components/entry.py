"""`estimate`: the variance components of a table, whole or group by group."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from polykay_gen.components.analysis import (
    NO_RESPONSE,
    ModelRequest,
    analyse,
    names_in,
    read_model,
)
from polykay_gen.components.estimators.choice import METHODS
from polykay_gen.components.groups import distinct_names
from polykay_gen.components.result import Estimates
from polykay_gen.errors import InputError, issues_warnings
from polykay_gen.plan.request import checked_level
from polykay_gen.reading.keywords import Reading, reads_table
from polykay_gen.reading.table import Data, ReadOptions
from polykay_gen.wording import listed, quoted


@issues_warnings
@reads_table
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
    by: str | Sequence[str] | None = None,
    **reading: Unpack[Reading],
) -> Any:
    """Estimate the variance components of a table, with standard errors and intervals.

    A balanced table gets unbiased estimates from its polykays of degree 2, and standard errors
    from those of degree 4. Any other table gets Henderson's Method I where that is sound, and
    otherwise REML. Repeated rows in a cell are replicates, and their component is ``residual``.

    Parameters
    ----------
    data : DataFrame, Arrow table, str or path
        A table in memory, the path of a file, or ``"-"`` for standard input.
    structure : str
        The columns of labels and their relations, such as ``"batch / cask"``. ``x`` crosses two
        factors, ``/`` nests the second in the first, and ``+`` crosses them with no interaction.
    response : str or sequence of str, optional
        The column of readings. Several columns are analysed together, on the rows that have them
        all, which adds covariances and correlations. With `wide`, it only names the readings.
    fixed : str or sequence of str, optional
        Factors that have no other levels than those in the table.
    population : mapping of str to float, optional
        For a factor that was sampled from a finite population, that population's number of levels.
    level : float, default 0.95
        The confidence level of the intervals.
    polykays : bool, default False
        Whether to list every polykay up to degree 4 too.
    method : {"auto", "anova", "reml"}, default "auto"
        ``"anova"`` insists on polykays or Method I, and ``"reml"`` on REML.
    drop : str or sequence of str, optional
        Terms to leave out of the model, such as ``"a:b"``.
    covariate : str or sequence of str, optional
        Columns of numbers that each get a slope.
    by : str or sequence of str, optional
        Columns that divide the rows into groups. Each group is analysed by itself.

    Returns
    -------
    Estimate or Estimates
        One `Estimate`, or with `by` a sequence that has one for each group.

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
    >>> table = pd.DataFrame({"day": list("aabbccdd"), "y": [1, 3, 4, 6, 9, 7, 2, 4]})
    >>> [(c.name, round(c.estimate, 6)) for c in estimate(table, "day", "y").components]
    [('day', 6.0), ('residual', 2.0)]
    """
    level = checked_level(level)
    if method not in METHODS:
        raise InputError(f"The method must be one of {listed(METHODS)}, not {quoted(method)}.")
    options = ReadOptions(**reading)
    responses, covariates = names_in(response), names_in(covariate)
    if covariates and not responses and not options.across:
        raise InputError(NO_RESPONSE)
    if covariates and options.across:
        raise InputError("--covariate needs a row for each reading, so it does not go with --wide.")
    given, terms, table = read_model(
        data, structure, [*responses, *covariates], options, names_in(drop), distinct_names(by)
    )
    sizes = {} if population is None else population
    request = ModelRequest(
        given, terms, level, names_in(fixed), sizes, len(covariates), method, polykays
    )
    return Estimates.of({"": table}, lambda rows: analyse(rows, request).result)
