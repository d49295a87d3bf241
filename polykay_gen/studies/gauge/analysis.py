"""From a table that has been read to a gauge study, by AIAG's conventions."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polykay_gen.components.findings import FTest
from polykay_gen.components.model import Model
from polykay_gen.components.notes import widening_notes
from polykay_gen.components.summary import mean_of
from polykay_gen.components.uncertainty.f_tests import f_tests
from polykay_gen.errors import InputError
from polykay_gen.lattice.structure import Structure
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Table
from polykay_gen.studies.gauge.findings import Readings, Source, verdict
from polykay_gen.studies.gauge.result import Gauge
from polykay_gen.studies.gauge.tolerance import Tolerance
from polykay_gen.studies.indices import Fitted

_SPREAD = 6  # standard deviations in the study variation
_ALONE: frozenset[int] = frozenset()
_TOO_COARSE = (
    "Repeated readings all agree, so repeatability is 0. The gauge is too coarse to show its own "
    "error, and no verdict can rest on this study. Record more digits."
)


class GaugeRequest(NamedTuple):
    """The checked options of `gauge`."""

    tolerance: Tolerance
    nested: bool
    alpha: float
    level: float


def analyse_gauge(table: Table, request: GaugeRequest) -> Gauge:
    """The table has one response. Its labels are the part and, if there is one, the operator."""
    tolerance, nested, alpha, level = request
    width = tolerance.width_around(mean_of(table.responses[0]))
    design, table, structure = _design(table, nested)

    fitted = Fitted(table, structure, structure.strata, level)
    unpooled, p, notes = None, math.nan, tolerance.notes
    replicated = fitted.model.layout.replicated
    if design == "crossed":
        interaction = structure.stratum_name((0, 1))
        p = next((test.p for test in fitted.result.tests if test.name == interaction), math.nan)
        if p > alpha or not replicated:
            unpooled = fitted.result if replicated else None
            fitted = Fitted(table, structure, structure.strata[:2], level)
        if not replicated:
            notes.append("No reading is repeated, so repeatability includes any interaction.")
    elif design == "one operator":
        notes.append("All readings were taken as one operator's, so reproducibility is left at 0.")
    coarse = bool(fitted.estimates[-1] == 0)
    warnings = [_TOO_COARSE] if coarse else []
    notes += widening_notes(
        fitted.result.noisy_levels, fitted.result.unequal_spreads, "use the command estimate with"
    )

    weights = _weights(design, fitted)
    sources = [_source(name, summed, fitted, width) for name, summed in weights.items()]
    ratio = fitted.index("ndc", lambda v: np.sqrt(weights["part"] @ v / (weights["gauge"] @ v)))
    ndc = ratio.mapped("ndc", _categories)
    basis = "percent_study_variation" if math.isnan(width) else "percent_tolerance"
    return Gauge(
        design=design,
        response=table.responses[0].name,
        level=level,
        tolerance=tolerance.width,
        lower_limit=tolerance.lower,
        upper_limit=tolerance.upper,
        alpha=alpha,
        interaction_p=p,
        pooled=bool(fitted.model.dropped),
        sources=tuple(sources),
        ndc=ndc.estimate,
        ndc_interval=ndc,
        verdict=verdict(sources[0].intervals[basis], coarse),
        notes=(*warnings, *fitted.notes(), *notes),
        warnings=(*warnings, *fitted.result.warnings),
        estimate=fitted.result,
        unpooled=unpooled,
        _main_effects=_main_effects(table, fitted) if design == "crossed" else [],
        _readings=_readings(table, nested),
    )


def _design(table: Table, nested: bool) -> tuple[str, Table, Structure]:
    """The table's label columns come back in the structure's order."""
    part, *operators = table.labels
    if not operators or len(operators[0].levels) == 1:
        design, labels, nesting = "one operator", [part], [_ALONE]
    elif nested:
        design, labels, nesting = "nested", [*operators, part], [_ALONE, frozenset({0})]
    else:
        design, labels, nesting = "crossed", [part, *operators], [_ALONE, _ALONE]
    structure = Structure(tuple(column.name for column in labels), tuple(nesting))
    layout = Layout(structure, labels)
    if design == "crossed" and layout.grouping((0, 1)).cells == len(part.levels):
        raise InputError(
            f"Each {part.name} was measured by only one {operators[0].name}. Pass --nested."
        )
    if design != "crossed" and not layout.replicated:
        raise InputError(
            f"No {part.name} was measured twice, so repeatability cannot be told from the parts. "
            "Add repeated readings, or give like specimens one label."
        )
    return design, replace(table, labels=tuple(labels)), structure


def _main_effects(table: Table, fitted: Fitted) -> list[FTest]:
    """On an unbalanced table, the tests of part and of operator, each adjusted for the other."""
    model = fitted.model
    if model.layout.is_balanced:
        return []
    return f_tests(Model(model.layout, model.terms[:2], model.factors), table.responses[0], ())


def _weights(design: str, fitted: Fitted) -> dict[str, Floats]:
    """Each source as a sum of components, in the order of the usual table."""
    *unit, repeatability = np.eye(len(fitted.estimates))
    part = unit.pop(design == "nested")
    reproducibility = sum(unit, 0 * part)
    shown = dict(zip(("operator", "part:operator"), unit)) if design == "crossed" else {}
    return {
        "gauge": repeatability + reproducibility,
        "repeatability": repeatability,
        "reproducibility": reproducibility,
        **shown,
        "part": part,
        "total": np.ones(len(part)),
    }


def _source(name: str, weights: Floats, fitted: Fitted, tolerance: float) -> Source:
    variance = fitted.index("variance", lambda v: weights @ v)
    share = fitted.index("percent_contribution", lambda v: 100 * (weights @ v / v.sum(axis=0)))
    percentages = [
        share,
        share.mapped("percent_study_variation", lambda x: 10 * math.sqrt(x)),
        variance.mapped("percent_tolerance", lambda x: 100 * _SPREAD * math.sqrt(x) / tolerance),
    ]
    sd = math.sqrt(variance.estimate)
    intervals = {index.name: index for index in (variance, *percentages)}
    return Source._make(
        [name, variance.estimate, sd, _SPREAD * sd, *(i.estimate for i in percentages), intervals]
    )


def _categories(ratio: float) -> float:
    """`ratio` is the parts' SD over the gauge's. AIAG's factor is 1.41, rather than √2."""
    return max(1, math.floor(1.41 * ratio)) if math.isfinite(ratio) else ratio


def _readings(table: Table, nested: bool) -> Readings:
    (response,), columns = table.responses, [column.sorted() for column in table.labels]
    values = response.values + float(response.offset)
    if len(columns) == 1:
        return Readings(values, columns[0].codes, 0 * columns[0].codes, columns[0].levels, ("",))
    part, operator = reversed(columns) if nested else columns
    return Readings(values, part.codes, operator.codes, part.levels, operator.levels)
