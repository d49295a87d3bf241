"""`gauge`: a measurement system's repeatability and reproducibility, by AIAG's conventions."""

import math
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from polykay_gen.components.analysis import NO_RESPONSE, checked_level
from polykay_gen.components.findings import FTest
from polykay_gen.components.model import Model
from polykay_gen.components.significance import f_tests
from polykay_gen.errors import InputError
from polykay_gen.lattice.structure import Structure
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Data, ReadOptions, Table, read_table
from polykay_gen.studies.gauge.findings import Readings, Source, verdict
from polykay_gen.studies.gauge.result import Gauge
from polykay_gen.studies.indices import Fitted, checked_number
from polykay_gen.wording import quoted

_SPREAD = 6  # standard deviations in the study variation
_ALONE: frozenset[int] = frozenset()


def gauge(
    data: Data,
    *,
    part: str,
    operator: str | None = None,
    response: str | None = None,
    tolerance: float | None = None,
    nested: bool = False,
    alpha: float = 0.05,
    level: float = 0.95,
    **reading: Any,
) -> Gauge:
    """Gauge R&R: how much of the variation comes from measuring.

    Repeatability is the residual, reproducibility is operator plus part:operator, and the gauge is
    their sum. The interaction is pooled into the residual when its p exceeds `alpha`. `tolerance`
    is the upper specification limit less the lower. With `nested`, each operator has parts of their
    own, as in a destructive test. Other keywords say how to read the table, as for `estimate`.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"part": [*"aabbcc"], "mm": [10, 11, 20, 21, 30, 31]})
    >>> result = gauge(table, part="part", response="mm")
    >>> result.ndc, round(result.sources[0].percent_study_variation, 2)
    (19, 7.06)

    AIAG (2010). Measurement Systems Analysis, 4th edition.
    """
    level = checked_level(level)
    width = math.nan if tolerance is None else checked_number(tolerance, "The tolerance", 0)
    if not (isinstance(alpha, Real) and 0 <= float(alpha) <= 1):
        raise InputError(f"alpha must be from 0 to 1, such as 0.05, not {quoted(alpha)}.")
    if nested and operator is None:
        raise InputError("--nested puts the parts within operators. Name those with --operator.")
    labels = [part] if operator is None else [part, operator]
    table = read_table(data, labels, [] if response is None else [response], ReadOptions(**reading))
    if not table.responses:
        raise InputError(NO_RESPONSE)
    design, table, structure = _design(table, nested)

    fitted, unpooled, p, notes = (
        Fitted(table, structure, structure.strata, level),
        None,
        math.nan,
        [],
    )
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
    warnings = [
        "Repeated readings all agree, so repeatability is 0. The gauge is too coarse to show its "
        "own error, and no verdict can rest on this study. Record more digits."
    ] * coarse

    weights = _weights(design, fitted)
    sources = [_source(name, own, fitted, width) for name, own in weights.items()]
    ratio = fitted.index("ndc", lambda v: np.sqrt(weights["part"] @ v / (weights["gauge"] @ v)))
    ndc = ratio.mapped("ndc", _categories)
    basis = "percent_study_variation" if tolerance is None else "percent_tolerance"
    return Gauge(
        design=design,
        response=table.responses[0].name,
        level=level,
        tolerance=width,
        alpha=float(alpha),
        interaction_p=p,
        pooled=bool(fitted.model.dropped),
        sources=tuple(sources),
        ndc=ndc.estimate,
        ndc_interval=ndc,
        verdict=verdict(sources[0].intervals[basis], coarse),
        notes=(*warnings, *fitted.notes, *notes),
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
    """With holes, part and operator each adjusted for the other."""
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
    """From the parts' SD over the gauge's. AIAG's factor is 1.41, rather than √2."""
    return max(1, math.floor(1.41 * ratio)) if math.isfinite(ratio) else ratio


def _readings(table: Table, nested: bool) -> Readings:
    (response,), columns = table.responses, [column.sorted() for column in table.labels]
    values = response.values + float(response.offset)
    if len(columns) == 1:
        return Readings(values, columns[0].codes, 0 * columns[0].codes, columns[0].levels, ("",))
    part, operator = reversed(columns) if nested else columns
    return Readings(values, part.codes, operator.codes, part.levels, operator.levels)
