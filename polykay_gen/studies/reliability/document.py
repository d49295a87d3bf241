"""The report of `reliability`."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from polykay_gen.components.details import tests_table
from polykay_gen.components.document import (
    QUOTE,
    components_table,
    description,
    method,
    split_notes,
)
from polykay_gen.layout.cells import RESIDUAL
from polykay_gen.reporting.document import UNNAMED, Block, Chart, Detail, Document, Prose, Table
from polykay_gen.reporting.numbers import formatted, limit_headers, number
from polykay_gen.studies.indices import Index
from polykay_gen.studies.reliability.decision import Decision
from polykay_gen.studies.reliability.findings import Findings, Target
from polykay_gen.studies.reliability.intraclass import INTRA_RATER, SHROUT_FLEISS
from polykay_gen.studies.reliability.plot import plot
from polykay_gen.studies.tables import index_table, interval, normal_table
from polykay_gen.wording import counted, listed

SCALE = "Reliability is the share of the variation in scores that is real: 0 is none, and 1 is all."
_KINDS = {"1": "", "A": ", agreement", "C": ", consistency"}


def document(result: Findings, decision: Decision) -> Document:
    spreads, notes = split_notes(result.notes, result.estimate)
    correlations, coefficients = _shown(result)
    parts: list[Block | Detail] = [Prose([_finding(result), SCALE]), *target_prose(result)]
    if correlations:
        parts.append(_correlations(correlations, result))
    if coefficients:
        parts.append(_generalizability(result, quote=not correlations))
    parts += [
        *spreads,
        _errors(result),
        Chart("Reliability against the size of each facet", lambda: plot(result, decision)),
        description(result.estimate),
    ]
    if not coefficients:
        parts.append(Detail(_generalizability(result, quote=False)))
    parts += _details(result, correlations)
    return Document(
        title([result.response], result.object),
        "",
        parts,
        notes,
        result.warnings,
        result._technical_notes,
        "every coefficient, the variance components and tests",
    )


def title(responses: Collection[str], measured: str) -> str:
    scores = "the scores" if list(responses) == [UNNAMED] else listed(responses)
    return f"Reliability of {scores}, as a measure of {measured}"


def headline(result: Findings) -> list[Index]:
    """The coefficients with which a report opens: those of one score, or else G and Phi."""
    found = {index.name: index for index in result.coefficients}
    if "ICC(A,1)" in found:
        return [found["ICC(A,1)"], found["ICC(C,1)"]]
    return [found["ICC(1,1)"]] if "ICC(1,1)" in found else [found["G"], found["Phi"]]


def _finding(result: Findings) -> str:
    def stated(index: Index) -> str:
        return f"{_rounded(index.estimate)} {interval(index, result.level, _rounded)}"

    first, *others = headline(result)
    if all(index.estimate <= 0 for index in (first, *others)):
        return (
            f"No reliability was found: the scores do not tell one {result.object} from another. "
            "The intervals below show how much there may still be."
        )
    if not others:
        return f"A single score has a reliability of {stated(first)}."
    if first.name == "G":
        return (
            f"The reliability of {_mean_over(result)} is {stated(first)} for ranking. It is "
            f"{stated(others[0])} for scores that are set against a standard."
        )
    return (
        f"A single score has a reliability of {stated(others[0])} if only the ranking counts "
        f"(consistency). It is {stated(first)} if the scores themselves count (agreement)."
    )


def _shown(result: Findings) -> tuple[list[Index], list[Index]]:
    """The correlations that suit the structure, and G and Phi unless they repeat the k forms."""
    correlations = list(result.coefficients[2:])
    names = [index.name for index in correlations]
    if "ICC(A,1)" in names:
        correlations = [index for index in correlations if not index.name.startswith("ICC(1,")]
    repeated = any(name.endswith(",k)") for name in names)
    return correlations, [] if repeated else list(result.coefficients[:2])


def _correlations(correlations: Sequence[Index], result: Findings) -> Table:
    rater, count = next(iter(result.plan.items()))

    def meaning(name: str) -> str:
        if name == INTRA_RATER:
            return f"one score, same {rater} again"
        return ("one score" if name.endswith("1)") else f"mean of {count:,}") + _KINDS[name[4]]

    rows = [
        [
            meaning(i.name),
            _both_names(i.name),
            *map(coefficient, (i.estimate, i.lower_free, i.upper_free)),
        ]
        for i in correlations
    ]
    caption = "Quote the row that fits how the scores will be used, with its interval."
    if correlations[0].name == "ICC(A,1)":
        caption += f" Agreement counts it as error if one {rater} scores higher throughout."
        if rater in result.fixed:
            caption += f" Consistency does not. Neither need hold for another {rater}."
        else:
            caption += f" Consistency does not, but may not hold for another {rater}."
    header = ["reliability of", "name", "estimate", *limit_headers(result.level)]
    return Table("Intraclass correlations", header, "llrrr", rows, caption)


def _both_names(name: str) -> str:
    """McGraw and Wong's name, and Shrout and Fleiss's if it differs."""
    if name[4] not in "AC":
        return name
    return f"{name} = ICC({SHROUT_FLEISS[name[4]]}{name[5:]}"


def _generalizability(result: Findings, quote: bool) -> Table:
    uses = "for ranking", "against a standard"
    indices = [i._replace(name=f"{i.name}, {use}") for i, use in zip(result.coefficients, uses)]
    caption = QUOTE if quote else ""
    heading = f"Reliability of {_mean_over(result)}"
    return index_table(heading, indices, result.level, caption, coefficient)


def _errors(result: Findings) -> Table:
    uses = "for ranking", "of the score itself"
    indices = [i._replace(name=f"{i.name}, {use}") for i, use in zip(result.errors, uses)]
    heading = f"Standard error of measurement of {_mean_over(result)}"
    caption = "This is the typical size of the error, in the unit of the scores."
    return index_table(heading, indices, result.level, caption)


def _details(result: Findings, shown: Sequence[Index]) -> Iterator[Detail]:
    if one_way := [i for i in result.coefficients[2:] if i.name not in [s.name for s in shown]]:
        heading = "Intraclass correlations that ignore who gave each score"
        yield Detail(index_table(heading, one_way, result.level, form=coefficient))
    yield Detail(components_table(result.estimate, result.response))
    yield normal_table(
        [(index, coefficient) for index in result.coefficients]
        + [(index._replace(name=f"{index.name} error"), number) for index in result.errors],
        result.level,
    )
    if result.tests:
        heading = "F tests that the intraclass correlations are 0, if the effects are normal"
        yield Detail(tests_table(heading, result.tests))
    yield method(result.estimate)


def target_prose(result: Findings) -> list[Block]:
    return [Prose([_target(result.target, result)])] if result.target else []


def _target(target: Target, result: Findings) -> str:
    found = target.coefficient
    use = "for ranking" if found.name == "G" else "against a standard"
    goal = f"a reliability of {target.value:g} {use}"
    plan = _sizes(target.plan)
    gives = f"That gives {found.estimate:.4f} {interval(found, result.level, coefficient)}."
    if target.reached:
        return f"For {goal}, each {result.object} needs a mean of {plan}. {gives}"
    return f"No number of scores that was tried reaches {goal}. The best is {plan}. {gives}"


def _mean_over(result: Findings) -> str:
    text = f"a mean of {_sizes(result.plan)}"
    return f"{text} with {listed(result.fixed)} fixed" if result.fixed else text


def _sizes(plan: Mapping[str, int]) -> str:
    """A facet's name may have no regular plural. The replicates are a facet called residual."""
    scores = math.prod(plan.values())
    if list(plan) == [RESIDUAL]:
        return counted(scores, "replicate")
    sizes = [f"{'replicates' if f == RESIDUAL else f}: {size:,}" for f, size in plan.items()]
    if len(plan) == 1:
        sizes = [f"one per {facet}" for facet in plan]
    return f"{counted(scores, 'score')} ({', '.join(sizes)})"


def coefficient(value: float) -> str:
    return formatted(value, ".4f")


def _rounded(value: float) -> str:
    """Two decimals, or more where they would make a reliability look perfect."""
    return coefficient(value) if 0.995 <= value < 1 else formatted(value, ".2f")
