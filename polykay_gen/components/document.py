"""The report of `estimate`, and the parts of it that the studies share."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement, permutations

from polykay_gen.components import details
from polykay_gen.components.estimators.protocol import POLYKAYS
from polykay_gen.components.findings import Component, Factor, Findings, Matrices, Mean
from polykay_gen.components.noisy_level import cause
from polykay_gen.components.plot import plot
from polykay_gen.layout.cells import RESIDUAL
from polykay_gen.reporting.document import Block, Chart, Detail, Document, Prose, Table, titled
from polykay_gen.reporting.numbers import formatted, limit_headers, limits, number, percent
from polykay_gen.wording import counted, listed

QUOTE = "Quote each number with its interval."
_TRUNCATED = "A negative variance counts as 0 in the SDs."


def document(result: Findings) -> Document:
    spreads, notes = split_notes(result.notes, result)
    parts: list[Block | Detail] = [Prose([_finding(result, name) for name in result.responses])]
    for response in result.responses:
        table = components_table(result, response)
        if response != result.responses[-1]:  # The last caption serves for all.
            table = table._replace(caption="")
        parts.append(_named(table, result, response))
    parts += [*spreads, Prose([_mean_sentence(result, name) for name in result.responses])]
    parts += [_chart([result], ""), *requested_tables(result), description(result)]
    for response in result.responses:
        tables = details.of_response(result, response)
        parts += [Detail(_named(table, result, response)) for table in tables if table.rows]
    if result.matrices:
        parts.append(Detail(_matrix_table(result, "covariance")))
    parts += [Detail(details.design_table(result)), method(result)]
    return Document(
        titled("Variance components", result.responses),
        "",
        parts,
        notes,
        result.warnings,
        result._technical_notes,
        "standard errors, coefficients of variation, tests and the analysis of variance",
    )


def _finding(result: Findings, response: str) -> str:
    *components, total = result.lines(response)
    subject = titled("variation", [response], "in")
    if math.isnan(total.estimate):
        return f"Every factor is fixed, so there is no random {subject} to divide among them."
    shares = [c for c in components if c.share > 0]
    if not total.estimate > 0 or not shares:
        return f"No random {subject} was found."
    first, *others = sorted(shares, key=lambda c: -c.share)
    text = f"The largest source of {subject} is {_source(result, first)}"
    if sum(c.share for c in shares) > 1.01 or first.share > 1:
        return f"{text}."  # Beside a negative variance, a share is no fraction of a whole.
    text += f", with {_share(first)} of the variance."
    if others:
        text += f" Next is {_source(result, others[0])}, with {_share(others[0])}."
    return text


def _share(line: Component) -> str:
    if line.share < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= line.share < 1 else f"{line.share:.1%}"


def _source(result: Findings, line: Component) -> str:
    if line is result.lines(line.response)[-2]:
        return f"the unexplained scatter ({line.name})"
    return line.name


def components_table(result: Findings, response: str) -> Table:
    lines = result.lines(response)
    rows = [
        [
            c.name,
            formatted(c.share, ".1%"),
            number(c.estimate),
            *limits(c.lower_free, c.upper_free),
            number(c.sd if math.isnan(c.sd_truncated) and c.share >= 0 else c.sd_truncated),
            *limits(c.sd_lower_free, c.sd_upper_free),
        ]
        for c in lines
    ]
    ends = limit_headers(result.level)
    header = ["component", "share", "variance", *ends, "SD", *ends]
    caption = [
        _advice([result], "Quote a variance or an SD with its interval."),
        "The SD (standard deviation) is in the unit of the readings.",
        f"Here {', and '.join(_legend(result, lines))}.",
    ]
    if any(c.estimate < 0 for c in result.components):
        caption.append(_TRUNCATED)
    return Table("Components", header, "lrrrrrrr", rows, " ".join(caption), totalled=True)


def _legend(result: Findings, lines: Sequence[Component]) -> Iterator[str]:
    """What the first joint term means, and the last term."""
    *terms, last, _ = (line.name for line in lines)
    for outer, inner in permutations(result.factors, 2):
        if (name := f"{outer.name}:{inner.name}") in terms:
            if outer.name in inner.within:
                yield f"{name} is {inner.name} within one {outer.name}"
            else:
                yield f"{name} is how the effect of {inner.name} changes with {outer.name}"
            break
    yield f"{last} is what the other rows leave unexplained"


def _advice(results: Sequence[Findings], text: str) -> str:
    if any(map(math.isnan, results[0].means.values())):
        return "The release that stored this result had only the intervals of the details."
    if all(math.isnan(c.upper_free) for result in results for c in result.components):
        return "There are no intervals to quote, and the notes say why."
    return text


def split_notes(notes: Sequence[str], result: Findings) -> tuple[list[Prose], list[str]]:
    """A paragraph on unequal spreads, if any, to stand beside the intervals; the other notes."""
    marks = [spread.description for spread in result.unequal_spreads]
    marks += map(cause, result.noisy_levels)
    spreads = [note for note in notes if any(mark in note for mark in marks)]
    return [Prose(spreads)] if spreads else [], [note for note in notes if note not in spreads]


def description(result: Findings) -> Prose:
    """The data and the model."""
    terms = " + ".join(c.name for c in result.lines(result.responses[0])[:-1])
    model = f"Terms: {terms}" if result.dropped else f"Structure: {result.structure}"
    if result.covariates:
        model += f", with a slope on {listed(result.covariates)}"
    counts = ", ".join(map(_level_count, result.factors))
    readings = counted(result.rows, "reading")
    if result.method != POLYKAYS:
        readings += f", fitted by {result.method}"
    if result.method == "REML":
        readings += " (restricted maximum likelihood)"
    return Prose([f"{model}. {readings}. Levels: {counts}."])


def _level_count(factor: Factor) -> str:
    count = f"{factor.levels:,}"
    if factor.fewest < factor.levels:
        count = f"{factor.fewest:,} to {count}"
    text = f"{count} replicates" if factor.name == RESIDUAL else f"{count} of {factor.name}"
    return f"{text} in each {':'.join(factor.within)}" if factor.within else text


def method(result: Findings) -> Detail:
    return Detail(Prose([f"Method: {result.method}, because {result.method_reason}."]))


def _named(table: Table, result: Findings, response: str) -> Table:
    several = len(result.responses) > 1
    return table._replace(title=f"{table.title}: {response}") if several else table


def _mean(result: Findings, response: str) -> Mean:
    absent = Mean(response, result.means[response], math.nan, math.nan, math.nan)
    return next((mean for mean in result.mean_intervals if mean.response == response), absent)


def _mean_sentence(result: Findings, response: str) -> str:
    mean = _mean(result, response)
    if math.isnan(mean.estimate):  # The first release stored none.
        return ""
    text = f"{titled('The mean', [response])} is {number(mean.estimate, 6)}"
    if math.isnan(mean.se):
        return f"{text}."
    return (
        f"{text} ({percent(result.level)} interval {number(mean.lower, 6)} to "
        f"{number(mean.upper, 6)}, standard error {number(mean.se)})."
    )


def requested_tables(result: Findings) -> Iterator[Table | Detail]:
    """The tables that fixed factors, covariates, several responses and --polykays ask for."""
    if result.fixed_effects:
        caption = f"REML criterion: {formatted(result.reml_criterion, '.3f')}."
        if result.baselines:
            baselines = listed(result.baselines, most=8)
            caption = f"A level's effect is its difference from {baselines}. {caption}"
        rows = [[e.name, number(e.estimate, 6), number(e.se)] for e in result.fixed_effects]
        table = Table("Fixed effects", ["effect", "estimate", "SE"], "lrr", rows, caption)
        yield table if len(rows) > 1 else Detail(table)
    if result.matrices:
        yield _matrix_table(result, "correlation")
    if result.polykays:
        yield Table(
            "Polykays",
            ["key", "value"],
            "lr",
            [[key, number(value, 10)] for key, value in result.polykays.items()],
            f"The rows of a key are {', '.join(result.levels)}. "
            "A polykay without a value needs more levels.",
        )


def _matrix_table(result: Findings, quantity: str) -> Table:
    """List the entries, because a matrix with three numbers in each cell would fit no page."""
    names = result.responses
    pairs = list(combinations_with_replacement(range(len(names)), 2))
    caption = "The first SE assumes no distribution."
    if quantity == "correlation":
        pairs = [(r, s) for r, s in pairs if r != s]
        caption += " Both need many levels."

    def rows(matrices: Matrices) -> Iterator[list[str]]:
        shown = [getattr(matrices, quantity + end) for end in ("", "_se", "_se_normal")]
        for k, (r, s) in enumerate(pairs):
            values = (number(matrix[r, s]) for matrix in shown)
            yield ["" if k else matrices.name, f"{names[r]}, {names[s]}", *values]

    return Table(
        f"{quantity.capitalize()} matrices",
        ["component", "entry", quantity, "SE", "SE, if\nnormal"],
        "llrrr",
        [row for matrices in result.matrices for row in rows(matrices)],
        caption,
    )


def _chart(results: Sequence[Findings], by: str) -> Chart:
    return Chart("Each component with both its intervals", lambda: plot(results, by))


def comparison(by: str, results: Sequence[Findings]) -> Document:
    """The groups side by side."""
    responses = results[0].responses
    blocks: list[Block] = [Prose([_range_of_groups(by, results, name) for name in responses])]
    for response in responses:
        blocks += [_groups_table(by, results, response), _means_table(by, results, response)]
    blocks.append(_chart(results, by))
    return Document(titled("Variance components", responses), "", blocks)


def _range_of_groups(by: str, results: Sequence[Findings], response: str) -> str:
    totals = [(result.lines(response)[-1].sd_truncated, result.group) for result in results]
    if math.isnan(totals[0][0]):
        return "Every factor is fixed, so there is no random variation to compare."
    ends = [f"{number(sd)} for {by} = {group}" for sd, group in (min(totals), max(totals))]
    subject = titled("The total SD", [response])
    if len(totals) == 1:
        return f"{subject} is {ends[0]}."
    return f"{subject} runs from {ends[0]} to {ends[1]}."


def _groups_table(by: str, results: Sequence[Findings], response: str) -> Table:
    rows = [
        [
            "" if k else str(result.group),
            c.name,
            number(c.sd_truncated),
            *limits(c.sd_lower_free, c.sd_upper_free),
            formatted(c.cv, ".2f"),
        ]
        for result in results
        for k, c in enumerate(result.lines(response))
    ]
    header = [by, "component", "SD", *limit_headers(results[0].level), "CV %"]
    caption = _advice(results, "Quote each SD with its interval.")
    caption += " CV is the SD in per cent of the mean."
    if any(c.estimate < 0 for result in results for c in result.lines(response)):
        caption += f" {_TRUNCATED}"
    return _named(Table("Groups compared", header, "llrrrr", rows, caption), results[0], response)


def _means_table(by: str, results: Sequence[Findings], response: str) -> Table:
    rows = []
    for result in results:
        mean = _mean(result, response)
        values = (number(value, 6) for value in (mean.estimate, mean.lower, mean.upper))
        rows.append([str(result.group), *values, number(mean.se)])
    header = [by, "mean", *limit_headers(results[0].level), "SE"]
    caption = "SE and the interval count the sampling of every random factor."
    return _named(Table("Means compared", header, "lrrrr", rows, caption), results[0], response)
