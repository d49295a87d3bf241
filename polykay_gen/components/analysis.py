"""From a table that has been read to its findings: arrange, choose a method, solve, explain."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from polykay_gen.components import notes
from polykay_gen.components.estimators.choice import Choice, choose, moment_estimator
from polykay_gen.components.estimators.protocol import Solution
from polykay_gen.components.model import Model, kept_terms
from polykay_gen.components.population import describe_factors
from polykay_gen.components.result import Estimate
from polykay_gen.components.summary import Summary, mean_of
from polykay_gen.components.uncertainty.f_tests import f_tests
from polykay_gen.components.uncertainty.pivots import Pivots
from polykay_gen.components.uncertainty.spread import noisy_levels, unequal_spreads
from polykay_gen.errors import InputError, LimitError
from polykay_gen.lattice.parser import parse_model
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import Floats
from polykay_gen.layout.diagnosis import check_structure, describe_imbalance, repeated_labels
from polykay_gen.reading.table import (
    Data,
    ReadOptions,
    Response,
    Table,
    folded,
    read_table,
    several,
)
from polykay_gen.wording import attributed

MAX_FACTORS = 8
NO_RESPONSE = (
    "There is no response. Name a column of numbers with --response, or pass --wide if the "
    "readings stand side by side."
)
_MAX_SPREAD = 1e60  # so that sums of fourth powers fit in a float


class ModelRequest(NamedTuple):
    """The table's last `covariates` columns of numbers are covariates, and the rest responses.

    `held` is as in `Model`.
    """

    structure: Structure
    terms: Sequence[Stratum]
    level: float
    fixed: Sequence[str] = ()
    population: Mapping[str, float] = {}
    covariates: int = 0
    method: str = "auto"
    polykays: bool = False
    held: Sequence[int] = ()


class Analysed(NamedTuple):
    """The first response's pivots and their draws give any function of components an interval."""

    result: Estimate
    model: Model
    pivots: Pivots | None
    draws: Floats | None


def names_in(names: str | Sequence[str] | None) -> list[str]:
    return [] if names is None else several(names)


def read_model(
    data: Data,
    text: str,
    numbers: Sequence[str],
    options: ReadOptions,
    drop: Sequence[str] = (),
    by: Sequence[str] = (),
) -> tuple[Structure, list[Stratum], Table]:
    """The structure in the header's spelling, its terms, and a label column for each factor."""
    table = read_table(
        data, lambda header: parse_model(text, header)[0].names, numbers, options, by
    )
    return *model_of(table, text, drop), table


def model_of(table: Table, text: str, drop: Sequence[str] = ()) -> tuple[Structure, list[Stratum]]:
    """The structure of a table that has been read, in the header's spelling, and its terms."""
    if not table.responses:  # asked only now, so that the reader may recognise a wide table
        raise InputError(NO_RESPONSE)
    names = tuple(column.name for column in table.labels)
    parsed, terms = parse_model(text, names)
    if len(parsed) > MAX_FACTORS:
        raise LimitError(
            f"The structure has {len(parsed)} factors, and estimate takes {MAX_FACTORS}. "
            "Leave some out."
        )
    structure = Structure(names, parsed.nesting)
    return structure, kept_terms(structure, terms, drop)


def analyse(table: Table, request: ModelRequest) -> Analysed:
    split = len(table.responses) - request.covariates
    responses = table.responses[:split]
    for column in table.responses:
        _check_scale(column)
    imbalance: list[str] = []
    try:
        model = _model(table, request, table.responses[split:])
        # A design without interactions, such as a Latin square, is not meant to fill its cells.
        imbalance = [] if model.dropped else describe_imbalance(model.layout)
        choice = choose(model, request.method, responses, request.polykays)
        solutions = [choice.estimator.solve(response) for response in responses]
    except InputError as error:  # a missing value or a stray label may be the real cause
        error.args = (" ".join([str(error), *imbalance, *table.notes]),)
        raise

    estimator, reason, moments, polykays, doubts = choice
    reml = estimator is not moments
    summary = Summary(model, request.level, non_negative=reml)
    names = [response.name for response in responses]
    draws = [s.uncertainty.pivots.draws() if s.uncertainty else None for s in solutions]
    lines = list(map(summary.components, responses, solutions, draws))
    anova = [
        summary.anova(r, moments.anova(r) if moments and reml else solution.anova)
        for r, solution in zip(responses, solutions)
    ]
    matrices = []
    if moments and len(responses) > 1:
        matrices = summary.matrices(responses, [s.fit for s in solutions], moments.fit)
    listing = polykays.polykays(responses) if polykays and request.polykays else {}
    as_normal = list(dict.fromkeys(n for s in solutions for n in notes.taken_as_normal(model, s)))

    leaks = bool(doubts)
    misfits = {r.name: _misfit(model, choice, r, s) for r, s in zip(responses, solutions)}
    lost = notes.lost_replicates(model, len(responses), table.incomplete)
    warnings = [*table.warnings, *lost, *doubts, *attributed(misfits)]
    spreads = [
        list(unequal_spreads(model, r, s.uncertainty.effects)) if s.uncertainty else []
        for r, s in zip(responses, solutions)
    ]
    noisy = [
        list(noisy_levels(model, r, s.uncertainty.pivots.clusters)) if s.uncertainty else []
        for r, s in zip(responses, solutions)
    ]
    remarks = {
        name: [
            *(spread.description for spread in spreads[k]),
            *notes.widening_notes(noisy[k], spreads[k]),
            *notes.component_notes(model, lines[k], solutions[k], reml, leaks),
        ]
        for k, name in enumerate(names)
    }
    on_errors = [list(notes.technical_notes(model, *pair)) for pair in zip(lines, solutions)]
    technical = [
        *notes.technical_design_notes(model, reml),
        *attributed(dict(zip(names, on_errors))),
    ]
    remarks_in_order = [
        *warnings,
        *table.notes,
        *repeated_labels(model.layout),
        *imbalance,
        *estimator.notes,
        *notes.design_notes(model),
        *notes.normality_note(as_normal),
        *attributed(remarks),
        *notes.matrix_notes(matrices),
        *technical,
    ]
    result = Estimate(
        method=estimator.method,
        structure=str(request.structure),
        responses=tuple(names),
        rows=len(table),
        missing=table.missing,
        balanced=model.layout.is_balanced,
        factors=model.factors,
        anova=tuple(chain.from_iterable(anova)),
        components=tuple(line for found in lines for line in found[:-1]),
        totals=tuple(found[-1] for found in lines),
        level=request.level,
        interval_method=estimator.interval_method,
        matrices=tuple(matrices),
        polykays=listing,
        notes=tuple(dict.fromkeys(remarks_in_order)),
        warnings=tuple(warnings),
        method_reason=reason,
        dropped=tuple(map(request.structure.stratum_name, model.dropped)),
        covariates=tuple(column.name for column in model.covariates),
        means={response.name: mean_of(response) for response in responses},
        tests=tuple(test for pair in zip(responses, anova) for test in f_tests(model, *pair)),
        taken_as_normal=tuple(as_normal),
        reml_criterion=solutions[0].criterion,
        fixed_effects=tuple(solutions[0].effects),
        group=None,
        mean_intervals=tuple(map(summary.mean, responses, solutions)),
        unequal_spreads=tuple(chain.from_iterable(spreads)),
        baselines=tuple(_baselines(model)) if reml else (),
        noisy_levels=tuple(chain.from_iterable(noisy)),
        _technical_notes=tuple(technical),
    )
    uncertainty = solutions[0].uncertainty
    return Analysed(result, model, uncertainty.pivots if uncertainty else None, draws[0])


def _misfit(model: Model, choice: Choice, response: Response, solution: Solution) -> list[str]:
    if choice.estimator is choice.moments:
        return notes.misfit(model, solution, leaks=bool(choice.warnings))
    if not solution.too_negative:
        return []
    moments = moment_estimator(model, choice)
    unbiased = moments.fit(response.values).estimates if moments else None
    return notes.hidden_misfit(model, solution, unbiased)


def _baselines(model: Model) -> Iterator[str]:
    for factor, column in zip(model.factors, model.layout.labels):
        if factor.fixed and factor.within:
            yield f"the first {factor.name} within each {':'.join(factor.within)}"
        elif factor.fixed:
            yield f"{factor.name} = {column.levels[0]}"


def _model(table: Table, request: ModelRequest, covariates: Sequence[Response]) -> Model:
    # A fixed factor's baseline is its first level in natural order, wherever that row stands.
    fixed = {folded(str(name)) for name in request.fixed}
    labels = [
        column.sorted() if folded(column.name) in fixed else column for column in table.labels
    ]
    layout = Layout(request.structure, labels)
    check_structure(layout, request.terms)
    factors = describe_factors(layout, request.fixed, request.population)
    return Model(layout, request.terms, factors, covariates, request.held)


def _check_scale(response: Response) -> None:
    size = float(np.abs(response.values).max())
    if size and not 1 / _MAX_SPREAD < size < _MAX_SPREAD:
        raise InputError(
            f"The values of {response.name} vary by about {size:.0e}, and their fourth powers do "
            "not fit in a float. Give them in another unit."
        )
