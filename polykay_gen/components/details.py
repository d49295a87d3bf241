"""The tables of `estimate` that `--details` adds."""

import math
from collections.abc import Iterator, Sequence

from polykay_gen.components.estimators.protocol import OBSERVED
from polykay_gen.components.findings import Component, Factor, Findings, FTest, Source
from polykay_gen.reporting.document import Table
from polykay_gen.reporting.numbers import ABSENT, formatted, limit_headers, number, probability


def of_response(result: Findings, response: str) -> Iterator[Table]:
    """Some of the tables may have no rows."""
    lines = result.lines(response)
    if result.means[response] > 0:
        yield _coefficients_of_variation(lines, result.level)
    yield _errors(lines)
    yield _if_normal(lines, result)
    yield _shapes(lines)
    # Beside REML, Method I's sums of squares would only mislead.
    if result.balanced or not result.fixed_effects:
        yield _anova(result, response)
    tests = [test for test in result.tests if test.response == response]
    yield tests_table("Exact F tests, if the effects are normal", tests)


def design_table(result: Findings) -> Table:
    rows = list(map(_factor, result.factors))
    return Table("Design", ["factor", "levels", "within", "population"], "lrll", rows)


def _coefficients_of_variation(lines: Sequence[Component], level: float) -> Table:
    rows = [
        [c.name, *(number(cv, 3) for cv in (c.cv, c.cv_lower_free, c.cv_upper_free))] for c in lines
    ]
    header = ["component", "CV %", *limit_headers(level)]
    return Table("Each SD in per cent of the mean", header, "lrrr", rows, totalled=True)


def _errors(lines: Sequence[Component]) -> Table:
    rows = [[c.name, number(c.se), c.se_method or ABSENT, number(c.se_normal)] for c in lines]
    return Table(
        "Standard errors of the variances",
        ["component", "SE", "method", "SE, if\nnormal"],
        "lrlr",
        rows,
        "The first SE assumes no distribution. Use it to pool studies, and not for an interval.",
        totalled=True,
    )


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
        if source.name in unestimated:
            terms.insert(0, "fixed")
        return " ".join(terms).removeprefix("+ ") or ABSENT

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


def _if_normal(lines: Sequence[Component], result: Findings) -> Table:
    rows = [
        [
            c.name,
            *map(number, (c.lower, c.upper)),
            formatted(c.df_satterthwaite, ".1f"),
            *map(number, (c.sd_lower_satterthwaite, c.sd_upper_satterthwaite)),
        ]
        for c in lines
    ]
    return Table(
        "Other intervals, which hold only if the effects are normal",
        ["component", *limit_headers(result.level), "df", "SD\nlower", "SD\nupper"],
        "lrrrrr",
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
        caption += " A kurtosis is too noisy to show if no distribution could have it."
    rows = [
        [
            c.name,
            _shape(c, c.skewness),
            "too noisy" if _has_impossible_shape(c) else _shape(c, c.excess_kurtosis),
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
