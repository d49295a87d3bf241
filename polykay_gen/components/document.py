"""The report of `estimate`."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from polykay_gen.components.findings import Component, Factor, Findings, Matrices, Source
from polykay_gen.components.fit import OBSERVED
from polykay_gen.components.plot import plot
from polykay_gen.reporting.document import Chart, Document, Table
from polykay_gen.reporting.numbers import ABSENT, formatted, number
from polykay_gen.wording import counted

_ERRORS = ["SE, any\ndistribution", "SE, if\nnormal"]


def document(result: Findings) -> Document:
    balance = "balanced" if result.balanced else "unbalanced"
    left_out = f" ({result.missing:,} more left out)" if result.missing else ""
    return Document(
        f"Variance components of {', '.join(result.responses)}",
        f"Structure: {result.structure}. {counted(result.rows, 'row')}{left_out}, {balance}. "
        f"Method: {result.method}.",
        [*_tables(result), Chart("Each component with its interval", lambda: plot(result))],
        result.notes,
    )


def _tables(result: Findings) -> Iterator[Table]:
    rows = list(map(_factor, result.factors))
    yield Table("Design", ["factor", "levels", "within", "population"], "lrll", rows)
    for response in result.responses:
        suffix = f": {response}" if result.matrices else ""
        for section in _anova(result, response), *_components(result, response):
            yield section._replace(title=section.title + suffix)
    if result.matrices:
        yield from _matrices(result)
    if result.polykays:
        yield Table(
            "Polykays",
            ["key", "value"],
            "lr",
            [[key, number(value, 10)] for key, value in result.polykays.items()],
            f"The rows of a key are {', '.join(result.levels)}. "
            "A polykay without a value needs more levels.",
        )


def _factor(factor: Factor) -> list[str]:
    levels = f"{factor.levels}"
    if factor.fewest < factor.levels:
        levels = f"{factor.fewest} to {levels}"
    size = "infinite" if math.isinf(factor.population) else f"{factor.population:,}"
    return [factor.name, levels, ":".join(factor.within), "fixed" if factor.fixed else size]


def _anova(result: Findings, response: str) -> Table:
    sources = [source for source in result.anova if source.response == response]
    marks = {source.name: f"({k})" for k, source in enumerate(sources, 1)}
    unestimated = {c.name for c in result.components if math.isnan(c.estimate)}

    def expectation(source: Source) -> str:
        terms = [
            ("- " if value < 0 else "+ ") + _coefficient(abs(value)) + marks[name]
            for name, value in source.expectation.items()
            if name not in unestimated
        ]
        return (
            " ".join(["fixed"] * (source.name in unestimated) + terms).removeprefix("+ ") or ABSENT
        )

    rows = [
        [
            f"{marks[s.name]} {s.name}",
            str(s.df),
            number(s.sum_of_squares, 6),
            number(s.mean_square, 6),
            expectation(s),
        ]
        for s in sources
    ]
    header = ["source", "df", "sum of\nsquares", "mean\nsquare", "expected mean square"]
    caption = "(k) stands for the variance component of source k."
    return Table("Analysis of variance", header, "lrrrl", rows, caption)


def _coefficient(value: float) -> str:
    text = f"{value:.0f}" if value >= 1000 else f"{value:.4g}"
    return "" if text == "1" else text


def _components(result: Findings, response: str) -> tuple[Table, Table]:
    lines = [c for c in (*result.components, *result.totals) if c.response == response]
    sizes = [
        [
            c.name,
            number(c.estimate),
            formatted(c.share, ".1%"),
            number(c.sd),
            *(_shape(c, value) for value in (c.skewness, c.excess_kurtosis)),
        ]
        for c in lines
    ]
    errors = [
        [c.name, *map(number, (c.estimate, c.se, c.se_normal, c.lower, c.upper))] for c in lines
    ]
    level = f"{100 * result.level:.10g}%"
    return (
        Table(
            "Components",
            ["component", "variance", "share", "SD", "skewness", "excess\nkurtosis"],
            "lrrrrr",
            sizes,
            _shape_caption(lines),
            totalled=True,
        ),
        Table(
            "Uncertainty",
            ["component", "variance", *_ERRORS, f"{level}\nlower", f"{level}\nupper"],
            "lrrrrr",
            errors,
            f"Intervals: {result.interval_method} method, which assumes normal effects.",
            totalled=True,
        ),
    )


def _shape(line: Component, value: float) -> str:
    text = formatted(value, ".2f")
    return f"({text})" if line.shape_method == OBSERVED and text != ABSENT else text


def _shape_caption(lines: Sequence[Component]) -> str:
    methods = {line.shape_method for line in lines} - {None}
    caption = "Skewness and excess kurtosis are 0 if normal, and noisy with few levels."
    if OBSERVED in methods:
        caption += (
            " Brackets mark those of the observed effects, which noise pulls towards 0, where the "
            "table cannot give those of the true ones."
        )
    return caption if methods else ""


def _matrices(result: Findings) -> Iterator[Table]:
    """Lower triangles entry by entry, since a square of six numbers to a cell fits no page."""
    names = result.responses
    pairs = list(combinations_with_replacement(range(len(names)), 2))

    def rows(matrices: Matrices, first: int, diagonal: bool) -> Iterator[list[str]]:
        shown = [(r, s) for r, s in pairs if diagonal or r != s]
        for k, (r, s) in enumerate(shown):
            values = (matrix[r, s] for matrix in matrices[1:][first : first + 3])
            yield [matrices.name * (k == 0), f"{names[r]}, {names[s]}", *map(number, values)]

    yield Table(
        "Covariance matrices",
        ["component", "entry", "covariance", *_ERRORS],
        "llrrr",
        [row for matrices in result.matrices for row in rows(matrices, 0, diagonal=True)],
    )
    yield Table(
        "Correlation matrices",
        ["component", "entry", "correlation", *_ERRORS],
        "llrrr",
        [row for matrices in result.matrices for row in rows(matrices, 3, diagonal=False)],
        "Standard errors by the delta method, which needs many levels.",
    )
