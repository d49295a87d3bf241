"""`gauge`: a measurement system's repeatability and reproducibility, by AIAG's conventions."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, Unpack

from polykay_gen.components.analysis import NO_RESPONSE
from polykay_gen.components.groups import distinct_names
from polykay_gen.errors import InputError, issues_warnings
from polykay_gen.plan.request import checked_level
from polykay_gen.reading.keywords import Reading, reads_table
from polykay_gen.reading.table import Data, ReadOptions, read_each_response
from polykay_gen.studies.gauge.analysis import GaugeRequest, analyse_gauge
from polykay_gen.studies.gauge.result import Gauges
from polykay_gen.studies.gauge.tolerance import checked_tolerance
from polykay_gen.wording import listed, quoted


@issues_warnings
@reads_table
def gauge(
    data: Data,
    *,
    part: str,
    operator: str | None = None,
    response: str | Sequence[str] | None = None,
    tolerance: float | None = None,
    lower_limit: float | None = None,
    upper_limit: float | None = None,
    nested: bool = False,
    alpha: float = 0.05,
    level: float = 0.95,
    by: str | Sequence[str] | None = None,
    **reading: Unpack[Reading],
) -> Any:
    """Analyse a gauge R&R study, which finds how much of the variation comes from measuring.

    Repeatability is the residual variance. Reproducibility is the variance of the operators plus
    that of their interaction with the parts. The gauge's variance is the sum of the two. The
    conventions are those of AIAG (2010), Measurement Systems Analysis, 4th edition.

    Parameters
    ----------
    data : DataFrame, Arrow table, str or path
        A table in memory, the path of a file, or ``"-"`` for standard input.
    part : str
        The column of the parts' labels.
    operator : str, optional
        The column of the operators' labels. Without it, all readings are one operator's.
    response : str or sequence of str, optional
        The column of readings. Each of several columns is analysed by itself, on the rows in
        which it has a value. With `wide`, it only gives the readings a name.
    tolerance : float, optional
        The upper specification limit minus the lower one.
    lower_limit, upper_limit : float, optional
        One specification limit or both, in place of `tolerance`. With one limit, 3 standard
        deviations are compared with its distance from the mean.
    nested : bool, default False
        Whether each operator has parts of their own, as in a destructive test.
    alpha : float, default 0.05
        The interaction is pooled into repeatability if its p value is above this. 1 keeps it.
    level : float, default 0.95
        The confidence level of the intervals.
    by : str or sequence of str, optional
        Columns that divide the rows into groups. Each group is analysed by itself.

    Returns
    -------
    Gauge or Gauges
        One `Gauge`. With `by` or several responses, a sequence that has one for each analysis.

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
    >>> table = pd.DataFrame({"part": [*"aabbcc"], "mm": [10, 11, 20, 21, 30, 31]})
    >>> result = gauge(table, part="part", response="mm")
    >>> result.ndc, round(result.sources[0].percent_study_variation, 2)
    (19, 7.06)
    """
    level = checked_level(level)
    limits = checked_tolerance(tolerance, lower_limit, upper_limit)
    if not (isinstance(alpha, Real) and 0 <= float(alpha) <= 1):
        raise InputError(f"alpha must be from 0 to 1, such as 0.05, not {quoted(alpha)}.")
    if nested and operator is None:
        raise InputError("--nested puts the parts within operators. Name those with --operator.")
    request = GaugeRequest(limits, nested, float(alpha), level)
    labels = [part] if operator is None else [part, operator]
    options = ReadOptions(**reading)
    tables = read_each_response(data, labels, distinct_names(response), options, distinct_names(by))
    if "" in tables:
        raise InputError(NO_RESPONSE)
    warnings = []
    if len(tables) > 1 and (tolerance, lower_limit, upper_limit) != (None, None, None):
        warnings.append(
            f"One tolerance was used for {listed(tables)}. If each has its own, analyse them in "
            "separate runs."
        )
    return Gauges.of(tables, lambda table: analyse_gauge(table, request), warnings)
