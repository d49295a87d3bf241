"""From a table that has been read to a reliability study."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polykay_gen.components.findings import FTest
from polykay_gen.components.notes import widening_notes
from polykay_gen.errors import InputError
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.reading.table import Table, find_name
from polykay_gen.studies.indices import Fitted, Index
from polykay_gen.studies.reliability import intraclass
from polykay_gen.studies.reliability.decision import COEFFICIENTS, Decision
from polykay_gen.studies.reliability.findings import Target
from polykay_gen.studies.reliability.result import Reliability
from polykay_gen.studies.reliability.unequal_facets import unequal_facets
from polykay_gen.wording import listed

_KEPT_NEGATIVE = "as a small one can by chance. The ICCs keep it, and all else counts it as 0"


class ReliabilityRequest(NamedTuple):
    """The checked options of `reliability`. `goal` is a coefficient's name and its target."""

    structure: Structure
    terms: Sequence[Stratum]
    object: str
    fixed: Sequence[str]
    plan: Mapping[str, int]
    goal: tuple[str, float] | None
    level: float


def analyse_reliability(table: Table, request: ReliabilityRequest) -> Reliability:
    """The table has one response, and a label column for each factor of the structure."""
    given, terms, object, fixed, plan, goal, level = request
    measured = find_name(object, given.names, "factor", "the structure")
    fitted = Fitted(table, given, terms, level, list(_factors_among(fixed, given)))
    names = fitted.model.layout.structure.names
    objects = fitted.model.layout.closure(measured)
    if len(objects) == len(names):
        raise InputError(
            f"Each {names[measured]} has only one score, so there is no error to judge it by. "
            "Check --object, or add the factor over which the scores repeat."
        )

    def facet(name: str) -> int:
        if (k := find_name(name, names, "factor", "the structure")) in objects:
            raise InputError(f"{names[k]} is what is measured. --fixed and --plan take facets.")
        return k

    held = sorted(set(map(facet, fixed)))
    decision = Decision(fitted, measured, held)
    planned = {names[facet(name)]: size for name, size in plan.items()}
    sizes = decision.sizes | planned
    if changed := [names[k] for k in held if sizes[names[k]] != decision.sizes[names[k]]]:
        raise InputError(
            f"A fixed facet has no other levels. Leave {listed(changed)} out of --plan."
        )
    correlations, tests = _correlations(table, fitted, measured, sizes)
    coefficients = [
        _like(decision.coefficient(name, sizes), correlations, held) for name in COEFFICIENTS
    ]
    if math.isnan(coefficients[0].estimate):
        raise InputError(
            f"Every {names[measured]} has the same scores, so they cannot be told apart. "
            "Check --object and the response."
        )
    kept = {names[k]: sizes[names[k]] for k in held} | planned
    found = _target(decision, *goal, kept) if goal else None
    warnings = list(unequal_facets(table, fitted.model.layout, measured, held, sizes, planned))
    notes = (
        fitted.notes(_KEPT_NEGATIVE) if correlations and fitted.result.balanced else fitted.notes()
    )
    notes += _widening_notes(fitted, measured, "ICC(C,1)" in correlations)
    notes += _notes(fitted, decision, names[measured])
    technical = list(_notes_on_twins(coefficients, correlations, held))
    return Reliability(
        object=names[measured],
        response=table.responses[0].name,
        level=level,
        fixed=tuple(names[k] for k in held),
        plan=sizes,
        coefficients=(*coefficients, *correlations.values()),
        errors=tuple(decision.standard_errors(sizes)),
        target=found,
        notes=(*warnings, *notes, *technical),
        warnings=(*warnings, *fitted.result.warnings),
        estimate=fitted.result,
        _decision=decision,
        tests=tuple(tests),
        _technical_notes=tuple(technical),
    )


def _factors_among(names: Sequence[str], structure: Structure) -> Iterator[int]:
    """Any other name may be that of the replicates, and is checked once the fit has shown them."""
    for name in names:
        with suppress(InputError):
            yield find_name(name, structure.names, "factor", "the structure")


def _correlations(
    table: Table, fitted: Fitted, measured: int, sizes: Mapping[str, int]
) -> tuple[dict[str, Index], list[FTest]]:
    """The intraclass correlations that apply, and the exact tests that they are 0.

    They apply to one facet. Those for single ratings also apply to one facet with replicates.
    """
    layout = fitted.model.layout
    crossed = len(layout.given) == 2 and layout.given.is_crossed
    if layout.given.nesting[measured] or not (crossed or len(layout.structure) == 2):
        return {}, []

    def tests_of(source: Fitted, name: str) -> list[FTest]:
        term = layout.given.names[measured]
        return [t._replace(name=name) for t in source.result.tests if t.name == term]

    if not crossed:
        singles, tests = [intraclass.one_way(fitted)], tests_of(fitted, "ICC(1)")
    else:
        singles = list(intraclass.two_way(fitted, measured))
        tests = tests_of(fitted, "ICC(A), ICC(C)")
        if layout.replicated:
            singles.append(intraclass.intra_rater(fitted))
            return {index.name: index for index in singles}, tests
        labels = table.labels[measured]
        alone = Structure((labels.name,), (frozenset(),))
        unnamed = Fitted(replace(table, labels=(labels,)), alone, [(0,)], fitted.result.level)
        singles.insert(0, intraclass.one_way(unnamed))
        tests = tests_of(unnamed, "ICC(1)") + tests
    (k,) = sizes.values()
    means = [intraclass.of_mean(index, k) for index in singles]
    return {index.name: index for index in (*singles, *means)}, tests


def _twin(
    coefficient: Index, correlations: Mapping[str, Index], fixed: Sequence[int]
) -> Index | None:
    """The intraclass correlation that is the same number as a coefficient, if there is one."""
    kind = "A" if coefficient.name == "Phi" and not fixed else "C"
    twin = correlations.get(f"ICC({kind},k)") or correlations.get("ICC(1,k)")
    return twin if twin and math.isclose(twin.estimate, coefficient.estimate) else None


def _like(coefficient: Index, correlations: Mapping[str, Index], fixed: Sequence[int]) -> Index:
    """Where a coefficient is an intraclass correlation, it shares its normal-theory limits."""
    twin = _twin(coefficient, correlations, fixed)
    return (
        coefficient._replace(lower=max(twin.lower, 0.0), upper=twin.upper) if twin else coefficient
    )


def _notes_on_twins(
    coefficients: Sequence[Index], correlations: Mapping[str, Index], fixed: Sequence[int]
) -> Iterator[str]:
    for index in coefficients:
        twin = _twin(index, correlations, fixed)
        if twin is None or np.allclose(twin[2:], index[2:], rtol=0, atol=5e-5):
            continue
        text = (
            f"{index.name} and {twin.name} are the same number, but their limits differ. "
            f"{index.name} counts a negative component as 0, which an intraclass correlation keeps."
        )
        if twin.name == "ICC(C,k)" and not fixed:
            text += f" {index.name} is also for new raters, and {twin.name} only for these."
        yield text


def _target(decision: Decision, name: str, value: float, held: Mapping[str, int]) -> Target:
    if len(held) == len(decision.sizes):
        raise InputError("--target needs a facet to vary. Leave one out of --plan and --fixed.")
    plan = decision.cheapest(name, value, held)
    coefficient = decision.coefficient(name, plan)
    reached = coefficient.estimate >= value - 1e-12
    return Target(value, reached, plan, math.prod(plan.values()), coefficient)


def _widening_notes(fitted: Fitted, measured: int, consistency: bool) -> Iterator[str]:
    """The object cannot be fixed, and consistency already takes the raters as fixed."""
    layout = fitted.model.layout
    objects = [layout.given.names[k] for k in layout.closure(measured)]
    what = "the intervals, except those of consistency" if consistency else "the intervals"
    for found in fitted.result.noisy_levels:
        if found.factor in objects:
            yield from widening_notes([found], fitted.result.unequal_spreads, remedy=None)
        else:
            yield from widening_notes([found], fitted.result.unequal_spreads, what=what)


def _notes(fitted: Fitted, decision: Decision, measured: str) -> Iterator[str]:
    if not decision.random:
        yield (
            f"Although every facet is fixed, {fitted.model.names[-1]} still counts as error, "
            "because the table cannot tell it from noise."
        )
    levels = fitted.result.levels
    partial = [
        f.name
        for f in fitted.result.factors
        if not f.within and decision.sizes.get(f.name, math.inf) < levels[f.name]
    ]
    if partial:
        yield (
            f"The usual {measured} meets only some levels of {listed(partial)}, whose differences "
            "therefore change the ranking too. Use Phi, or the correlations for agreement."
        )
