"""`reliability`: how well a mean of ratings or scores tells the measured objects apart."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

from polykay_gen.components.analysis import checked_level, names_in, read_model
from polykay_gen.errors import InputError
from polykay_gen.reading.headers import find_name
from polykay_gen.reading.table import Data, ReadOptions
from polykay_gen.studies.indices import checked_number
from polykay_gen.studies.reliability.analysis import ReliabilityRequest, analyse_reliability
from polykay_gen.studies.reliability.decision import COEFFICIENTS
from polykay_gen.studies.reliability.result import Reliability
from polykay_gen.wording import quoted


def reliability(
    data: Data,
    structure: str,
    *,
    object: str,
    response: str | None = None,
    fixed: str | Sequence[str] = (),
    plan: Mapping[str, int] | None = None,
    target: float | Mapping[str, float] | None = None,
    level: float = 0.95,
    **reading: Any,
) -> Reliability:
    """The generalizability coefficients G and Φ, and the intraclass correlations that apply.

    `object` is the factor that is measured, and the others are facets. With τ its variance, δ that
    of its interactions with random facets and Δ all but τ, G = τ/(τ + δ) and Φ = τ/(τ + Δ).
    `plan` replaces the table's size of a facet. `target` is a value of G, or ``{"Phi": value}``,
    for which to find the smallest plan. Other keywords say how to read the table.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"essay": [*"aabbcc"], "rater": [*"xyxyxy"], "y": [1, 3, 4, 5, 7, 7]})
    >>> result = reliability(table, "essay x rater", object="essay", response="y")
    >>> {c.name: round(c.estimate, 3) for c in result.coefficients[:2]}
    {'G': 0.96, 'Phi': 0.935}

    Brennan, R. L. (2001). Generalizability Theory. McGraw, K. O. and Wong, S. P. (1996). Forming
    inferences about some intraclass correlation coefficients.
    """
    level, sizes, goal = checked_level(level), _checked_plan(plan), _checked_target(target)
    numbers = [] if response is None else [response]
    given, terms, table = read_model(data, structure, numbers, ReadOptions(**reading))
    request = ReliabilityRequest(given, terms, object, names_in(fixed), sizes, goal, level)
    return analyse_reliability(table, request)


def _checked_plan(plan: Mapping[str, int] | None) -> dict[str, int]:
    if plan is not None and not isinstance(plan, Mapping):
        raise InputError("The plan must map facets to sizes, as in {'rater': 3}.")
    for name, size in (plan or {}).items():
        if isinstance(size, bool) or not isinstance(size, Integral) or not 1 <= size <= 10**9:
            raise InputError(
                f"The planned size of {name} must be a whole number from 1 to 1e9, "
                f"not {quoted(size)}."
            )
    return {name: int(size) for name, size in (plan or {}).items()}


def _checked_target(target: float | Mapping[str, float] | None) -> tuple[str, float] | None:
    if target is None:
        return None
    pairs = list(target.items()) if isinstance(target, Mapping) else [("G", target)]
    if len(pairs) != 1:
        raise InputError("The target must be one coefficient, as in {'Phi': 0.8}.")
    name = COEFFICIENTS[find_name(pairs[0][0], COEFFICIENTS, "coefficient", "a decision study")]
    return name, checked_number(pairs[0][1], "The target", 0, 1)
