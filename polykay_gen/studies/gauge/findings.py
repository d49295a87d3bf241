"""What `gauge` finds, as plain data."""

from dataclasses import dataclass, field
from typing import NamedTuple

from polykay_gen.components.findings import FTest
from polykay_gen.components.result import Estimate
from polykay_gen.layout.codes import Codes, Floats
from polykay_gen.studies.indices import Index

ACCEPTABLE, UNACCEPTABLE = 10, 30
"""AIAG's bounds on the gauge's per cent of the study variation or of the tolerance."""


class Source(NamedTuple):
    """Study variation is 6 SD. `intervals` has the variance and each percentage with its limits."""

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

    `design` is "crossed", "nested" or "one operator". `pooled` says whether the interaction went
    into repeatability, as it does when `interaction_p` exceeds `alpha`. `ndc` is the number of
    distinct categories. `verdict` is on the tolerance if there is one, and else on the study
    variation. `estimate` has the components behind it all, and `unpooled` those before pooling.
    """

    design: str
    response: str
    level: float
    tolerance: float
    lower_limit: float
    upper_limit: float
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


def grade(percent: float) -> str:
    if percent < ACCEPTABLE:
        return "acceptable"
    return "marginal" if percent <= UNACCEPTABLE else "unacceptable"


def verdict(percent: Index, coarse: bool) -> str:
    """A grade, if the whole distribution-free interval earns it.

    A gauge that is too `coarse` to show its error can only fail.
    """
    best, worst = grade(percent.lower_free), grade(percent.upper_free)
    return best if best == worst and (worst == "unacceptable" or not coarse) else "inconclusive"
