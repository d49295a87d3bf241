"""What `reliability` finds, as plain data."""

from dataclasses import dataclass, field
from typing import NamedTuple

from polykay_gen.components.result import Estimate
from polykay_gen.studies.indices import Index
from polykay_gen.studies.reliability.decision import Decision


class Target(NamedTuple):
    """The plan with the fewest observations of an object whose `coefficient` reaches `value`.

    `reached` is false if no plan does, and then this is the best that was tried.
    """

    value: float
    reached: bool
    plan: dict[str, int]
    observations: int
    coefficient: Index


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """The reliability of an object's mean score over the facets' sizes in `plan`.

    `coefficients` has G, Phi and any intraclass correlations. `errors` has the relative and the
    absolute standard error of measurement. `estimate` has the components behind them all.
    """

    object: str
    response: str
    level: float
    fixed: tuple[str, ...]
    plan: dict[str, int]
    coefficients: tuple[Index, ...]
    errors: tuple[Index, ...]
    target: Target | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    group: str | tuple[str, ...] | None = field(default=None, kw_only=True)
    estimate: Estimate
    _decision: Decision = field(repr=False)
