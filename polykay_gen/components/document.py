"""The report of `estimate`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement

from polykay_gen.components.estimators.protocol import CUMULANTS, OBSERVED, POLYKAYS
from polykay_gen.components.findings import (
    Component,
    Factor,
    Findings,
    FTest,
    Matrices,
    Mean,
    Source,
)
from polykay_gen.components.plot import plot
from polykay_gen.reporting.document import Block, Chart, Document, Prose, Table
from polykay_gen.reporting.numbers import ABSENT, formatted, number, percent, probability
from polykay_gen.wording import counted, listed

_TRUNCATED = " A negative component counts as 0 here."
_ERRORS = ["SE from\npolykays", "SE, if\nnormal"]


def document(result: Findings) -> Document:
    blocks = list(_blocks(result))
    lead = len(result.responses) == 1
    return Document(
        f"Variance components of {', '.join(result.responses)}",
        description(result),
        [*blocks[:lead], _chart([result], ""), *blocks[lead:]],
        other_notes(result.notes, result),
        result.warnings,
    )


def advice(results: Sequence[Findings], which: str = "these intervals") -> str:
    """Which intervals to quote, with the conditions on which they rest."""
    if all(math.isnan(c.upper_free) for result in results for c in result.components):
        return "There are no distribution-free intervals, and the notes say why."
    text = (
        f"Quote {which}. They assume randomly sampled levels, but not normal effects or equal "
        "spreads."
    )
    if names := list(dict.fromkeys(name for result in results for name in result.taken_as_normal)):
        text += f" Only the effects of {listed(names)} are taken as normal, for lack of levels."
    return text


def spread_prose(result: Findings, response: str) -> list[Prose]:
    """What was found about unequal spreads, if anything. It stands beside the main table."""
    lines = [
        f"{response}: " * (len(result.responses) > 1) + spread.description
        for spread in result.unequal_spreads
        if spread.response == response
    ]
    return [Prose(lines)] if lines else []


def other_notes(notes: Sequence[str], result: Findings) -> list[str]:
    """The notes without those that `spread_prose` has shown."""
    shown = tuple(spread.description for spread in result.unequal_spreads)
    return [note for note in notes if not note.endswith(shown)]


def _means_table(title: str, heading: str, means: Mapping[str, Mean], level: float) -> Table:
    rows = [
        [name, number(m.estimate, 6), number(m.lower, 6), number(m.upper, 6), number(m.se)]
        for name, m in means.items()
    ]
    caption = "SE and the interval count the sampling of every random factor."
    return Table(title, [heading, "mean", *limit_headers(level), "SE"], "lrrrr", rows, caption)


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
        negative = any(c.estimate < 0 for result in results for c in result.lines(response))
        caption = advice(results) + _TRUNCATED * negative
        means = {str(result.group): _mean(result, response) for result in results}
        blocks += [
            Table(f"Groups compared: {response}", header, "lrlrrrr", rows, caption),
            _means_table(f"Means compared: {response}", by, means, first.level),
        ]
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


def _mean(result: Findings, response: str) -> Mean:
    absent = Mean(response, result.means[response], math.nan, math.nan, math.nan)
    return next((mean for mean in result.mean_intervals if mean.response == response), absent)


def _mean_prose(mean: Mean, level: float) -> Prose:
    return Prose(
        [
            f"The mean of {mean.response} is {number(mean.estimate, 6)}, with the standard error "
            f"{number(mean.se)} and the {percent(level)} interval {number(mean.lower, 6)} to "
            f"{number(mean.upper, 6)}."
        ]
    )


def _blocks(result: Findings) -> Iterator[Block]:
    for response in result.responses:
        suffix = f": {response}" if result.matrices else ""
        first, *others = (
            table._replace(title=table.title + suffix)
            for table in _of_response(result, response)
            if table.rows
        )
        yield first
        yield from spread_prose(result, response)
        yield _mean_prose(_mean(result, response), result.level)
        yield from others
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
    yield components_table(result, response)
    yield _deviations(lines, result.level, result.means[response])
    yield _if_normal(lines, result)
    yield _shapes(lines)
    yield Table(
        "Fixed effects",
        ["effect", "estimate", "SE"],
        "lrr",
        [[e.name, number(e.estimate, 6), number(e.se)] for e in result.fixed_effects],
        f"A level's effect is its difference from {listed(result.baselines, most=8)}. "
        * bool(result.baselines)
        + f"REML criterion: {formatted(result.reml_criterion, '.3f')}.",
    )
    # Beside REML, Method I's sums of squares would only mislead.
    if result.balanced or not result.fixed_effects:
        yield _anova(result, response)
    tests = [test for test in result.tests if test.response == response]
    yield tests_table("Exact F tests, if the effects are normal", tests)


def tests_table(title: str, tests: Sequence[FTest]) -> Table:
    rows = [
        [t.name, t.against, f"{t.df}, {t.error_df}", number(t.f), probability(t.p)] for t in tests
    ]
    return Table(title, ["source", "against", "df", "F", "p"], "llrrr", rows)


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


def components_table(result: Findings, response: str) -> Table:
    lines, level = result.lines(response), result.level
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
    caption = advice([result])
    if POLYKAYS in methods:
        caption += " SE is from polykays."
    if CUMULANTS in methods:
        which = "An SE in brackets" if mixed else "SE"
        caption += f" {which} is from fourth cumulants."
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
        _TRUNCATED.strip() * any(c.estimate < 0 for c in lines),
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
        caption += (
            " Values in brackets are from the observed effects, and noise pulls them towards 0."
        )
    if any(map(_has_impossible_shape, shown)):
        caption += (
            " A star marks noise: no distribution has an excess kurtosis below skewness² - 2."
        )
    rows = [
        [
            c.name,
            _shape(c, c.skewness),
            "*" * _has_impossible_shape(c) + _shape(c, c.excess_kurtosis),
        ]
        for c in shown
    ]
    header = ["component", "skewness", "excess kurtosis"]
    return Table("Shape of the effects", header, "lrr", rows, caption)


def _has_impossible_shape(line: Component) -> bool:
    """Estimates of cumulants do not have to obey Pearson's inequality, as the true ones do."""
    return line.excess_kurtosis < (0 if math.isnan(line.skewness) else line.skewness**2) - 2


def _shape(line: Component, value: float) -> str:
    text = formatted(value, ".2f")
    return f"({text})" if line.shape_method == OBSERVED and text != ABSENT else text


def _matrices(result: Findings) -> Iterator[Table]:
    """List the entries, because a matrix with six numbers in each cell would fit no page."""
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
