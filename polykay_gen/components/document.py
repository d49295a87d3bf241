"""The report of `estimate`."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

from polykay_gen.components.estimators.protocol import CUMULANTS, OBSERVED, POLYKAYS
from polykay_gen.components.findings import Component, Factor, Findings, Matrices, Source
from polykay_gen.components.plot import plot
from polykay_gen.reporting.document import Block, Chart, Document, Table
from polykay_gen.reporting.numbers import ABSENT, formatted, number, percent, probability
from polykay_gen.wording import counted, listed

_QUOTE = "Quote these intervals: they do not assume normal effects."
_TRUNCATED = " A negative component counts as 0 here."
_ERRORS = ["SE, any\ndistribution", "SE, if\nnormal"]


def document(result: Findings) -> Document:
    tables = list(_tables(result))
    lead = len(result.responses) == 1
    return Document(
        f"Variance components of {', '.join(result.responses)}",
        description(result),
        [*tables[:lead], _chart([result], ""), *tables[lead:]],
        result.notes,
        result.warnings,
    )


def comparison(by: str, results: Sequence[Findings]) -> Document:
    """The groups side by side."""
    first, blocks = results[0], list[Block]()
    for response in first.responses:
        rows = [
            [
                *(["", ""] if k else [str(result.group), number(result.means[response])]),
                c.name,
                *map(number, (c.sd_truncated, c.sd_lower_free, c.sd_upper_free)),
                formatted(c.cv, ".2f"),
            ]
            for result in results
            for k, c in enumerate(result.lines(response))
        ]
        header = [by, "mean", "component", "SD", *limit_headers(first.level), "CV %"]
        blocks.append(
            Table(f"Groups compared: {response}", header, "lrlrrrr", rows, _QUOTE + _TRUNCATED)
        )
    blocks.append(_chart(results, by))
    return Document(f"Variance components of {', '.join(first.responses)}", "", blocks)


def description(result: Findings) -> str:
    """The model, the data and the method, in three sentences."""
    terms = " + ".join(c.name for c in result.lines(result.responses[0])[:-1])
    model = f"Terms: {terms}" if result.dropped else f"Structure: {result.structure}"
    given = f", with a slope on {listed(result.covariates)}" if result.covariates else ""
    left_out = f" ({result.missing:,} more left out)" if result.missing else ""
    balance = ", balanced" if result.balanced else ", unbalanced" * (not result.dropped)
    return (
        f"{model}{given}. {counted(result.rows, 'row')}{left_out}"
        f"{balance}. Method: {result.method}, because {result.method_reason}."
    )


def _chart(results: Sequence[Findings], by: str) -> Chart:
    return Chart("Each component with both its intervals", lambda: plot(results, by))


def _tables(result: Findings) -> Iterator[Table]:
    for response in result.responses:
        suffix = f": {response}" if result.matrices else ""
        for table in _of_response(result, response):
            if table.rows:
                yield table._replace(title=table.title + suffix)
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
    rows = list(map(_factor, result.factors))
    yield Table("Design", ["factor", "levels", "within", "population"], "lrll", rows)


def _of_response(result: Findings, response: str) -> Iterator[Table]:
    lines = result.lines(response)
    yield components_table(lines, result.level)
    yield _deviations(lines, result.level, result.means[response])
    yield _if_normal(lines, result)
    yield _shapes(lines)
    yield Table(
        "Fixed effects",
        ["effect", "estimate", "SE"],
        "lrr",
        [[e.name, number(e.estimate, 6), number(e.se)] for e in result.fixed_effects],
        "A level's effect is its difference from the first level. "
        * any(f.fixed for f in result.factors)
        + f"REML criterion: {formatted(result.reml_criterion, '.3f')}.",
    )
    # Beside REML, Method I's sums of squares would only mislead.
    if result.balanced or not result.fixed_effects:
        yield _anova(result, response)
    yield Table(
        "Exact F tests, if the effects are normal",
        ["source", "against", "df", "F", "p"],
        "llrrr",
        [
            [t.name, t.against, f"{t.df}, {t.error_df}", number(t.f), probability(t.p)]
            for t in result.tests
            if t.response == response
        ],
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


def limit_headers(level: float) -> list[str]:
    return [f"{percent(level)}\n{end}" for end in ("lower", "upper")]


def components_table(lines: Sequence[Component], level: float) -> Table:
    methods = {c.se_method for c in lines} - {None}
    mixed = len(methods) > 1
    rows = [
        [
            c.name,
            number(c.estimate),
            *map(number, (c.lower_free, c.upper_free)),
            f"({number(c.se)})" if mixed and c.se_method == CUMULANTS else number(c.se),
            formatted(c.share, ".1%"),
        ]
        for c in lines
    ]
    caption = _QUOTE
    if POLYKAYS in methods:
        caption += " SE is from polykays, for any distribution."
    if CUMULANTS in methods:
        which = "One in brackets" if mixed else "SE"
        caption += f" {which} is from fourth cumulants, for any independent effects."
    header = ["component", "variance", *limit_headers(level), "SE", "share"]
    return Table("Components", header, "lrrrrr", rows, caption, totalled=True)


def _deviations(lines: Sequence[Component], level: float, mean: float) -> Table:
    rows = [
        [
            c.name,
            *map(number, (c.sd_truncated, c.sd_lower_free, c.sd_upper_free)),
            *(number(cv, 3) for cv in (c.cv, c.cv_lower_free, c.cv_upper_free)),
        ]
        for c in lines
    ]
    header = ["component", "SD", *limit_headers(level), "CV %", *limit_headers(level)]
    count = 7 if mean > 0 else 4
    return Table(
        "As standard deviations",
        header[:count],
        "lrrrrrr"[:count],
        [row[:count] for row in rows],
        f"The mean is {number(mean, 6)}.{_TRUNCATED * any(c.estimate < 0 for c in lines)}",
        totalled=True,
    )


def _if_normal(lines: Sequence[Component], result: Findings) -> Table:
    rows = [
        [
            c.name,
            *map(number, (c.se_normal, c.lower, c.upper)),
            formatted(c.df_satterthwaite, ".1f"),
            *map(number, (c.sd_lower_satterthwaite, c.sd_upper_satterthwaite)),
        ]
        for c in lines
    ]
    return Table(
        "If the effects are normal",
        ["component", "SE", *limit_headers(result.level), "df", "SD\nlower", "SD\nupper"],
        "lrrrrrr",
        rows,
        f"For the variance: the {result.interval_method} method. For the SD: chi-square limits on "
        "Satterthwaite's df, as in CLSI EP05.",
        totalled=True,
    )


def _shapes(lines: Sequence[Component]) -> Table:
    shown = [c for c in lines if c.shape_method]
    caption = "Both are 0 if normal, and noisy with few levels."
    if any(c.shape_method == OBSERVED for c in shown):
        caption += " Brackets mark those of the observed effects, which noise pulls towards 0."
    rows = [[c.name, _shape(c, c.skewness), _shape(c, c.excess_kurtosis)] for c in shown]
    header = ["component", "skewness", "excess kurtosis"]
    return Table("Shape of the effects", header, "lrr", rows, caption)


def _shape(line: Component, value: float) -> str:
    text = formatted(value, ".2f")
    return f"({text})" if line.shape_method == OBSERVED and text != ABSENT else text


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
