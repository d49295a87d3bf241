"""What `gauge` finds, as plain data."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from polykay_gen.components.findings import FTest
from polykay_gen.components.result import Estimate
from polykay_gen.layout.codes import Codes, Floats
from polykay_gen.studies.indices import Index

ACCEPTABLE, UNACCEPTABLE = 10, 30
"""AIAG's bounds on the gauge's per cent of the study variation or of the tolerance."""

LEAST_CATEGORIES = 5
"""AIAG asks for this many distinct categories."""


class Source(NamedTuple):
    """A source of variation, such as repeatability.

    Attributes
    ----------
    name : str
        The name of the source.
    variance, sd : float
        Its variance and standard deviation.
    study_variation : float
        Six standard deviations.
    percent_contribution : float
        Its variance in per cent of the total variance.
    percent_study_variation, percent_tolerance : float
        Its study variation in per cent of the total's, and of the tolerance.
    intervals : dict of str to Index
        The confidence limits of the variance and of each percentage, by the attribute's name.
    """

    name: str
    variance: float
    sd: float
    study_variation: float
    percent_contribution: float
    percent_study_variation: float
    percent_tolerance: float
    intervals: dict[str, Index]


class Readings(NamedTuple):
    """For the charts. Reading i is of ``parts[part[i]]``, by ``operators[operator[i]]``."""

    values: Floats
    part: Codes
    operator: Codes
    parts: tuple[str, ...]
    operators: tuple[str, ...]


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """A gauge study.

    Attributes
    ----------
    verdict : str
        ``"acceptable"``, ``"marginal"``, ``"unacceptable"`` or ``"inconclusive"``. It is on the
        tolerance if there is one, and otherwise on the study variation.
    sources : tuple of Source
        The gauge, repeatability, reproducibility with its parts, the parts, and the total.
    ndc : float
        The number of distinct categories.
    ndc_interval : Index
        That number with its confidence limits.
    design : str
        ``"crossed"``, ``"nested"`` or ``"one operator"``.
    response : str
        The column of readings.
    level : float
        The confidence level of every interval.
    tolerance : float
        The upper specification limit less the lower. It is nan unless both are known.
    lower_limit, upper_limit : float
        The specification limits, or nan where they were not given.
    pooled : bool
        Whether the interaction went into repeatability.
    interaction_p, alpha : float
        The interaction's p-value, and the value above which it is pooled.
    estimate : Estimate
        The components behind the sources. Its ``unequal_spreads`` name any noisy operator.
    unpooled : Estimate or None
        The components before the interaction was pooled, if it was.
    notes, warnings : tuple of str
        All remarks on the result, and those of them that put its numbers in doubt.
    group : str, tuple of str or None
        With ``by``, the label or labels of the group.
    """

    design: str
    response: str
    level: float
    tolerance: float
    alpha: float
    interaction_p: float
    pooled: bool
    sources: tuple[Source, ...]
    ndc: float
    ndc_interval: Index
    verdict: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    group: str | tuple[str, ...] | None = field(default=None, kw_only=True)
    estimate: Estimate
    unpooled: Estimate | None
    _main_effects: list[FTest] = field(repr=False)
    _readings: Readings = field(repr=False)
    lower_limit: float = math.nan
    upper_limit: float = math.nan


def grade(percent: float) -> str:
    if percent < ACCEPTABLE:
        return "acceptable"
    return "marginal" if percent <= UNACCEPTABLE else "unacceptable"


def verdict(percent: Index, coarse: bool) -> str:
    """The grade that both limits of the recommended interval have, or else "inconclusive".

    A gauge that is too `coarse` to show its error can fail, but cannot pass.
    """
    best, worst = grade(percent.lower_free), grade(percent.upper_free)
    return best if best == worst and (worst == "unacceptable" or not coarse) else "inconclusive"
