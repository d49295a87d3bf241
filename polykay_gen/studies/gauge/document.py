"""The report of `gauge`. The verdict comes first."""

import math
from collections.abc import Iterator, Sequence

from polykay_gen.components.document import QUOTE, description, method, split_notes
from polykay_gen.components.findings import FTest
from polykay_gen.components.result import Estimate
from polykay_gen.reporting.document import Block, Chart, Detail, Document, Prose, Table, titled
from polykay_gen.reporting.numbers import formatted, number, probability
from polykay_gen.studies.gauge.findings import (
    ACCEPTABLE,
    LEAST_CATEGORIES,
    UNACCEPTABLE,
    Findings,
    Readings,
    grade,
)
from polykay_gen.studies.gauge.plot import plot
from polykay_gen.studies.indices import Index
from polykay_gen.studies.tables import index_table, interval, normal_table

GRADES = (
    f"Under {ACCEPTABLE}% is acceptable and over {UNACCEPTABLE}% is unacceptable. Between them it "
    "is marginal: good enough only for less critical uses."
)
_SOURCES = {
    "gauge": (0, "all measurement error"),
    "repeatability": (1, "between repeated readings"),
    "reproducibility": (1, "between operators"),
    "operator": (2, "bias on every part"),
    "part:operator": (2, "bias that depends on the part"),
    "part": (0, "between parts"),
    "total": (0, ""),
}
"""Each source's depth in the table, and its meaning."""


def document(result: Findings, readings: Readings, main_effects: Sequence[FTest]) -> Document:
    spreads, notes = split_notes(result.notes, result.estimate)
    parts: list[Block | Detail] = [
        Prose([_finding(result), GRADES]),
        _figures(result),
        *spreads,
        _sources(result),
        Chart("The gauge study's charts", lambda: plot(result, readings)),
        description(result.estimate),
        *_details(result, main_effects),
    ]
    title = titled("Gauge study", [result.response])
    offer = "each source's percentages and intervals, and the analysis of variance"
    return Document(title, "", parts, notes, result.warnings, offer=offer)


def has_tolerance(result: Findings) -> bool:
    return not math.isnan(result.sources[0].percent_tolerance)


def judged_share(result: Findings) -> Index:
    """The percentage on which the verdict rests."""
    key = "percent_tolerance" if has_tolerance(result) else "percent_study_variation"
    return result.sources[0].intervals[key]


def basis(result: Findings) -> str:
    """What that is a percentage of."""
    low, high = result.lower_limit, result.upper_limit
    if not has_tolerance(result):
        return "the study variation"
    if math.isnan(low) and math.isnan(high):
        return f"the tolerance, whose full width is {result.tolerance:.10g}"
    if math.isnan(low):
        return f"the room below the upper limit of {high:.10g}"
    if math.isnan(high):
        return f"the room above the lower limit of {low:.10g}"
    return f"the tolerance from {low:.10g} to {high:.10g}"


def _finding(result: Findings) -> str:
    share = judged_share(result)
    limits = interval(share, result.level, lambda value: f"{value:.2f}%")
    text = f"Measurement error takes up {share.estimate:.2f}% of {basis(result)} {limits}."
    best, worst = grade(share.lower_free), grade(share.upper_free)
    if result.verdict != "inconclusive":
        return f"The gauge is {result.verdict}. {text}"
    if best == worst:
        return f"The study is inconclusive: the gauge's error is hidden by rounding. {text}"
    return f"The study is inconclusive: the gauge could be anything from {best} to {worst}. {text}"


def _headline(result: Findings) -> list[Index]:
    intervals = result.sources[0].intervals
    indices = [
        intervals["percent_tolerance"]._replace(name="% of tolerance"),
        intervals["percent_study_variation"]._replace(name="% of study variation (%GRR)"),
        result.ndc_interval._replace(name="distinct categories"),
    ]
    return indices if has_tolerance(result) else indices[1:]


def _figures(result: Findings) -> Table:
    caption = [QUOTE]
    if has_tolerance(result):
        caption.append("The verdict is on the tolerance, which counts for accepting parts.")
        if math.isnan(result.lower_limit) == math.isnan(result.upper_limit):
            caption.append("It is compared with 6 times the gauge's SD.")
    caption += [
        "%GRR compares the gauge's SD with the total SD, which counts for monitoring a process.",
        "Distinct categories are the groups of parts that the gauge tells apart.",
    ]
    if result.ndc < LEAST_CATEGORIES:
        caption.append(f"{result.ndc} is too few: AIAG's manual asks for {LEAST_CATEGORIES}.")
    else:
        caption.append(f"At least {LEAST_CATEGORIES} are needed.")
    indices = _headline(result)
    return index_table("Gauge R&R", indices, result.level, " ".join(caption), _count_or_percent)


def _count_or_percent(value: float) -> str:
    return str(value) if isinstance(value, int) else formatted(value, ".2f")


def _sources(result: Findings) -> Table:
    rows = [
        [s.name, number(s.sd), formatted(s.percent_contribution, ".2f"), _SOURCES[s.name][1]]
        for s in result.sources
    ]
    caption = "Indented rows are included in the row that they stand under. SDs do not add up."
    header = ["source", "SD", "% of\nvariance", "meaning"]
    return _indented(Table("Sources", header, "lrrl", rows, caption, totalled=True))


def _indented(table: Table) -> Table:
    return table._replace(indents=[_SOURCES[row[0]][0] for row in table.rows])


def _details(result: Findings, main_effects: Sequence[FTest]) -> Iterator[Detail]:
    def of_sources(key: str) -> list[Index]:
        return [source.intervals[key]._replace(name=source.name) for source in result.sources]

    level, variances = result.level, of_sources("variance")
    shares = {"study variation": of_sources("percent_study_variation")[:-1]}
    if has_tolerance(result):
        shares["tolerance"] = of_sources("percent_tolerance")
    for whole, indices in shares.items():
        title = f"Per cent of the {whole}"
        yield Detail(_indented(index_table(title, indices, level, form=_count_or_percent)))
    table = index_table("Variances", variances, level)
    rows = [[*row, number(s.study_variation)] for row, s in zip(table.rows, result.sources)]
    table = table._replace(header=[*table.header, "6 SD"], align=table.align + "r", rows=rows)
    yield Detail(_indented(table))
    yield normal_table(
        [(index, _count_or_percent) for index in _headline(result)]
        + [(index._replace(name=f"variance of {index.name}"), number) for index in variances],
        level,
    )
    title = "Analysis of variance"
    if result.unpooled:
        yield Detail(_anova(result.unpooled, f"{title}, with the interaction", "", main_effects))
    yield Detail(_anova(result.estimate, title, _pooling(result), main_effects))
    yield method(result.estimate)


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
