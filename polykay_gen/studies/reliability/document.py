"""The report of `reliability`."""

from collections.abc import Mapping, Sequence

from polykay_gen.components.document import (
    components_table,
    description,
    other_notes,
    spread_prose,
    tests_table,
)
from polykay_gen.reporting.document import Block, Chart, Document, Prose, Table
from polykay_gen.reporting.numbers import formatted, percent
from polykay_gen.studies.indices import Index
from polykay_gen.studies.reliability.decision import Decision
from polykay_gen.studies.reliability.findings import Findings, Target
from polykay_gen.studies.reliability.intraclass import SHROUT_FLEISS
from polykay_gen.studies.reliability.plot import plot
from polykay_gen.studies.tables import index_advice, index_table
from polykay_gen.wording import counted, listed

_USES = {
    "1": "1 if each object has raters of its own",
    "A": "A (agreement) if the scores themselves count",
    "C": "C (consistency) if only their differences do",
}


def document(result: Findings, decision: Decision) -> Document:
    fixed = f", with {listed(result.fixed)} fixed" if result.fixed else ""
    blocks: list[Block] = []
    if result.target:
        blocks.append(Prose([_target(result.target, result)]))
    if correlations := result.coefficients[2:]:
        blocks.append(_correlations(correlations, result))
    blocks += [
        index_table(
            f"Generalizability of a mean over {_sizes(result.plan)}{fixed}",
            result.coefficients[:2],
            result.level,
            "G is for ranking, and Phi for scores set against a standard. "
            + index_advice(result.estimate),
            _coefficient,
        ),
        *spread_prose(result.estimate, result.response),
        index_table("Standard errors of measurement of that mean", result.errors, result.level),
        Chart("G and Phi against the size of each facet", lambda: plot(result, decision)),
        components_table(result.estimate, result.response),
    ]
    if result.tests:
        title = "F tests that the intraclass correlations are 0, if the effects are normal"
        blocks.append(tests_table(title, result.tests))
    notes = other_notes(result.notes, result.estimate)
    title = f"Reliability of {result.response}, as a measure of {result.object}"
    return Document(title, description(result.estimate), blocks, notes, result.warnings)


def _correlations(correlations: Sequence[Index], result: Findings) -> Table:
    kinds = dict.fromkeys(index.name[4] for index in correlations)
    named = [
        i._replace(
            name=" = ".join(
                dict.fromkeys(
                    [i.name, i.name.replace(i.name[:5], f"ICC({SHROUT_FLEISS[i.name[4]]}")]
                )
            )
        )
        for i in correlations
    ]
    caption = f"Use {listed([_USES[kind] for kind in kinds])}."
    if correlations[-1].name.endswith("k)"):
        caption += f" The k forms are for a mean of {next(iter(result.plan.values())):,} ratings."
    if len(kinds) > 1:
        caption += " The names are McGraw and Wong's, then Shrout and Fleiss's."
    return index_table("Intraclass correlations", named, result.level, caption, _coefficient)


def _target(target: Target, result: Findings) -> str:
    found = target.coefficient
    plan = (
        f"{_sizes(target.plan)}, or {counted(target.observations, 'observation')} of each "
        f"{result.object}. It gives {found.estimate:.4f} ({percent(result.level)} interval "
        f"{found.lower_free:.4f} to {found.upper_free:.4f})."
    )
    if target.reached:
        return f"The smallest plan for {found.name} = {target.value:g} is {plan}"
    return f"No plan that was tried reaches {found.name} = {target.value:g}. The best is {plan}"


def _sizes(plan: Mapping[str, int]) -> str:
    return listed([f"{facet} = {size:,}" for facet, size in plan.items()], most=9)


def _coefficient(value: float) -> str:
    return formatted(value, ".4f")
