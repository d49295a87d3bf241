"""What `reliability` finds, as plain data."""

from dataclasses import dataclass, field
from typing import NamedTuple

from polykay_gen.components.findings import FTest
from polykay_gen.components.result import Estimate
from polykay_gen.studies.indices import Index
from polykay_gen.studies.reliability.decision import Decision


class Target(NamedTuple):
    """The plan with the fewest observations of an object whose coefficient reaches a target.

    Attributes
    ----------
    value : float
        The target.
    reached : bool
        Whether any plan reaches it. If none does, this is the best plan that was tried.
    plan : dict of str to int
        The number of levels of each facet.
    observations : int
        The product of those numbers.
    coefficient : Index
        The coefficient under that plan.
    """

    value: float
    reached: bool
    plan: dict[str, int]
    observations: int
    coefficient: Index


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """The reliability of an object's mean score over the facets' sizes in `plan`.

    Attributes
    ----------
    coefficients : tuple of Index
        G, Phi, and then any intraclass correlations that apply.
    errors : tuple of Index
        The relative and the absolute standard error of measurement.
    tests : tuple of FTest
        The exact F tests, under normality, that the intraclass correlations are 0.
    object, response : str
        The factor that is measured, and the column of scores.
    plan : dict of str to int
        The number of levels of each facet that a score is the mean of.
    fixed : tuple of str
        The facets that have no other levels than those in the table.
    target : Target or None
        The smallest plan that reaches the target, if one was given.
    level : float
        The confidence level of every interval.
    estimate : Estimate
        The components behind the coefficients.
    notes, warnings : tuple of str
        All remarks on the result, and those of them that put its numbers in doubt.
    group : str, tuple of str or None
        With ``by``, the label or labels of the group.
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
    tests: tuple[FTest, ...] = ()
    _technical_notes: tuple[str, ...] = ()  # those of the notes that only the details need
