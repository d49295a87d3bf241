"""The report of `gauge`. The verdict comes first."""

import math
from collections.abc import Iterator, Sequence

from polykay_gen.components.document import description, other_notes, spread_prose
from polykay_gen.components.findings import FTest
from polykay_gen.components.result import Estimate
from polykay_gen.reporting.document import Block, Chart, Document, Prose, Table
from polykay_gen.reporting.numbers import formatted, number, percent, probability
from polykay_gen.studies.gauge.findings import (
    ACCEPTABLE,
    LEAST_CATEGORIES,
    UNACCEPTABLE,
    Findings,
    Readings,
    grade,
    verdict,
)
from polykay_gen.studies.gauge.plot import plot
from polykay_gen.studies.tables import index_advice, index_table

_BASES = {"percent_tolerance": "tolerance", "percent_study_variation": "study variation"}


def document(result: Findings, readings: Readings, main_effects: Sequence[FTest]) -> Document:
    gauge = result.sources[0]
    shares = [
        source.intervals["percent_study_variation"]._replace(name=source.name)
        for source in result.sources[:-1]
    ]
    headline = [
        gauge.intervals[key]._replace(name=f"gauge, % {basis}") for key, basis in _bases(result)
    ]
    headline += [result.ndc_interval._replace(name="distinct categories")]
    variances = [s.intervals["variance"]._replace(name=s.name) for s in result.sources]
    blocks: list[Block] = [
        Prose(list(_verdicts(result))),
        index_table(
            "Gauge R&R", headline, result.level, index_advice(result.estimate), _count_or_percent
        ),
        *spread_prose(result.estimate, result.response),
        _sources(result),
        Chart("The gauge study's charts", lambda: plot(result, readings)),
        index_table(
            "Per cent of the study variation", shares, result.level, form=_count_or_percent
        ),
        index_table("Variances", variances, result.level),
    ]
    if result.unpooled:
        blocks.append(
            _anova(result.unpooled, "Analysis of variance, with the interaction", "", main_effects)
        )
    blocks.append(_anova(result.estimate, "Analysis of variance", _pooling(result), main_effects))
    title = f"Gauge study of {result.response}: {result.design}"
    notes = other_notes(result.notes, result.estimate)
    return Document(title, description(result.estimate), blocks, notes, result.warnings)


def _bases(result: Findings) -> list[tuple[str, str]]:
    return list(_BASES.items())[math.isnan(result.sources[0].percent_tolerance) :]


def _count_or_percent(value: float) -> str:
    return str(value) if isinstance(value, int) else formatted(value, ".2f")


def _verdicts(result: Findings) -> Iterator[str]:
    for key, basis in _bases(result):
        index = result.sources[0].intervals[key]
        interval = f"{percent(result.level)} interval"
        judged = verdict(index, coarse=result.sources[1].variance == 0)
        if grade(index.lower_free) != grade(index.upper_free):
            detail = (
                f"which is {grade(index.estimate)}, but its {interval} runs from "
                f"{grade(index.lower_free)} to {grade(index.upper_free)}"
            )
        elif judged == "inconclusive":
            detail = "but its own error is hidden by rounding"
        else:
            detail = f"and its whole {interval} agrees"
        yield (
            f"Verdict on the {basis}: {judged}. The gauge takes {index.estimate:.2f}%, {detail}."
        )
    yield f"Under {ACCEPTABLE}% is acceptable, and over {UNACCEPTABLE}% is not."
    if result.ndc < LEAST_CATEGORIES:
        yield (
            f"The number of distinct categories is {result.ndc}, "
            f"and AIAG asks for at least {LEAST_CATEGORIES}."
        )


def _sources(result: Findings) -> Table:
    count = 6 if math.isnan(result.sources[0].percent_tolerance) else 7
    header = ["source", "variance", "SD", "6 SD", "% of\nvariance", "% study\nvariation"]
    rows = [
        [s.name, *map(number, s[1:4]), *(formatted(value, ".2f") for value in s[4:7][: count - 4])]
        for s in result.sources
    ]
    header += ["% of\ntolerance"][: count - 6]
    return Table("Sources", header, "l" + "r" * (count - 1), rows, totalled=True)


def _pooling(result: Findings) -> str:
    if math.isnan(result.interaction_p):
        return ""
    p, alpha = f"The interaction's p is {probability(result.interaction_p)}", f"{result.alpha:g}"
    if result.pooled:
        return f"{p}, above alpha = {alpha}, so it was pooled into repeatability."
    return f"{p}, within alpha = {alpha}, so it was kept."


def _anova(estimate: Estimate, title: str, caption: str, main_effects: Sequence[FTest]) -> Table:
    tests = {test.name: test for test in estimate.tests}
    lines = [(s.name, s.df, s.sum_of_squares) for s in estimate.anova]
    if not estimate.balanced:
        adjusted = {test.name: test for test in (*main_effects, *estimate.tests)}
        lines = [(test.name, test.df, test.sum_of_squares) for test in adjusted.values()]
        for t in [test for test in estimate.tests if test.f > 0][:1]:
            lines.append((t.against, t.error_df, t.sum_of_squares / t.df / t.f * t.error_df))
        caption += (
            " Each sum of squares is adjusted for the terms that do not hold it. Only exact tests "
            "are shown."
        )
    rows = [
        [
            name,
            str(df),
            number(squares, 6),
            number(squares / df, 6),
            *([number(tests[name].f), probability(tests[name].p)] if name in tests else ["", ""]),
        ]
        for name, df, squares in lines
    ]
    header = ["source", "df", "sum of\nsquares", "mean\nsquare", "F", "p"]
    return Table(title, header, "lrrrrr", rows, caption.strip())
