"""`gauge`: a measurement system's repeatability and reproducibility, by AIAG's conventions."""

from numbers import Real
from typing import Any

from polykay_gen.components.analysis import NO_RESPONSE, checked_level
from polykay_gen.errors import InputError
from polykay_gen.reading.table import Data, ReadOptions, read_table
from polykay_gen.studies.gauge.analysis import GaugeRequest, analyse_gauge
from polykay_gen.studies.gauge.result import Gauge
from polykay_gen.studies.gauge.tolerance import checked_tolerance
from polykay_gen.wording import quoted


def gauge(
    data: Data,
    *,
    part: str,
    operator: str | None = None,
    response: str | None = None,
    tolerance: float | None = None,
    lower_limit: float | None = None,
    upper_limit: float | None = None,
    nested: bool = False,
    alpha: float = 0.05,
    level: float = 0.95,
    **reading: Any,
) -> Gauge:
    """Gauge R&R: how much of the variation comes from measuring.

    Repeatability is the residual, reproducibility is operator plus part:operator, and the gauge is
    their sum. The interaction is pooled into the residual when its p exceeds `alpha`. `tolerance`
    is the upper specification limit less the lower. Or give `lower_limit`, `upper_limit` or both:
    with one limit, 3 SD is compared with its distance from the mean. With `nested`, each operator
    has parts of their own, as in a destructive test. Other keywords say how to read the table.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"part": [*"aabbcc"], "mm": [10, 11, 20, 21, 30, 31]})
    >>> result = gauge(table, part="part", response="mm")
    >>> result.ndc, round(result.sources[0].percent_study_variation, 2)
    (19, 7.06)

    AIAG (2010). Measurement Systems Analysis, 4th edition.
    """
    level = checked_level(level)
    limits = checked_tolerance(tolerance, lower_limit, upper_limit)
    if not (isinstance(alpha, Real) and 0 <= float(alpha) <= 1):
        raise InputError(f"alpha must be from 0 to 1, such as 0.05, not {quoted(alpha)}.")
    if nested and operator is None:
        raise InputError("--nested puts the parts within operators. Name those with --operator.")
    request = GaugeRequest(limits, nested, float(alpha), level)
    labels = [part] if operator is None else [part, operator]
    table = read_table(data, labels, [] if response is None else [response], ReadOptions(**reading))
    if not table.responses:
        raise InputError(NO_RESPONSE)
    return analyse_gauge(table, request)
