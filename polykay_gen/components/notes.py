"""The sentences that explain a number which is missing, negative or not to be trusted."""

import math
import shlex
from collections.abc import Callable, Iterator, Sequence
from itertools import compress

import numpy as np

from polykay_gen.components.estimators.protocol import Solution
from polykay_gen.components.findings import Component, Matrices, UnequalSpread
from polykay_gen.components.model import Model
from polykay_gen.components.noisy_level import NoisyLevel, cause
from polykay_gen.components.uncertainty.pivots import MAX_LEVEL
from polykay_gen.layout.codes import Floats
from polykay_gen.reporting.numbers import number
from polykay_gen.wording import listed

_FEW_LEVELS = 30
_MANY_LOST = 0.1  # for each row that is kept
_MISFIT = (
    "A variance cannot be negative, so the model does not fit. Look for a factor that the "
    "structure lacks, or for groups that differ, which --by analyses apart."
)
_HEAVY_TAILS = 1.5  # the ratio of the two standard errors that is worth a note


def design_notes(model: Model) -> Iterator[str]:
    """What follows from the design alone."""
    if fixed := list(compress(model.names, ~model.random)):
        yield (
            f"Fixed, and left out of the total: {listed(fixed)}. Any estimate is the variance "
            "among the true effects."
        )
    if model.finite:
        yield (
            f"The finite population of {listed(model.finite)} lowers the standard errors from "
            "polykays and that of the mean. The other standard errors and the components' "
            "intervals ignore it, and so are wider than they need be."
        )


def technical_design_notes(model: Model, reml: bool) -> Iterator[str]:
    if not reml and not model.random.all():
        yield (
            "The normal-theory standard error of a fixed term treats its effects as a sample, and "
            "so is too large. --method reml lists the effects themselves."
        )
    if partial := [n for n, w in zip(model.names, model.total) if 0 < w < 1]:
        yield (
            f"The effects of {listed(partial)} sum to 0 over b fixed levels, so the total and the "
            "shares count that component (b - 1)/b times."
        )


def misfit(model: Model, solution: Solution, leaks: bool) -> list[str]:
    """A warning on estimates below 0 that a leak explains, or that chance does not."""
    if leaks:
        names = list(compress(model.names, solution.fit.estimates < 0))
        return _naming(names, "Negative estimate, not to be quoted: {}.")
    names = [model.names[s] for s in solution.too_negative]
    text = "Negative estimate, further below 0 than chance usually takes it: {}. "
    return _naming(names, text + _MISFIT)


def hidden_misfit(model: Model, solution: Solution, unbiased: Floats | None) -> list[str]:
    """The same warning for REML. `unbiased` has the estimates of the analysis of variance."""
    names = [model.names[s] for s in solution.too_negative]
    text = f"REML stopped at 0 for {listed(names)}, but the data point clearly below 0. "
    if unbiased is not None and (total := model.total @ np.nan_to_num(unbiased)) > 0:
        values = [unbiased[s] for s in solution.too_negative]
        text += (
            f"The analysis of variance gives {listed([number(v) for v in values])}. As a share of "
            "the total, or intraclass correlation, that is "
            f"{listed([f'{v / total:.3f}' for v in values])}. "
        )
    return [text + _MISFIT]


def lost_replicates(model: Model, responses: int, rows_lost: int) -> list[str]:
    """Several responses share their rows, so the gaps in one can remove another's replicates."""
    layout = model.layout
    if responses < 2 or layout.replicated or rows_lost < _MANY_LOST * layout.rows:
        return []
    return [
        f"{rows_lost:,} of {rows_lost + layout.rows:,} rows lack some of the responses, and were "
        f"left out for all. No replicates remain, so {model.names[-1]} includes the residual. "
        "Analyse each response by itself to use all of its rows."
    ]


def component_notes(
    model: Model, lines: Sequence[Component], solution: Solution, reml: bool, leaks: bool
) -> Iterator[str]:
    """Notes on one response's components, the last of which is the total."""
    if _is_constant(solution):
        yield "The response is the same in every row, so every component is 0."
        return
    warned = {model.names[s] for s in solution.too_negative}
    yield from _naming(
        [c.name for c in lines if c.estimate < 0 and not leaks and c.name not in warned],
        "Negative estimate, kept so that sums stay unbiased: {}. That happens by chance when a "
        "variance is small beside the noise.",
    )
    if reml:
        yield from boundary_note([c.name for c in lines if c.estimate == 0])
    if solution.uncertainty:
        random = _random_names(model, lines)
        yield from _naming(
            [c.name for c in lines if c.name in random and math.isnan(c.lower_free)],
            f"No distribution-free interval for {{}}: the level must be at most {MAX_LEVEL}.",
        )


def technical_notes(model: Model, lines: Sequence[Component], solution: Solution) -> Iterator[str]:
    """Notes on one response's standard errors and normal-theory intervals."""
    if _is_constant(solution):
        return

    def about(test: Callable[[Component], bool], text: str) -> list[str]:
        return _naming([line.name for line in lines if test(line)], text)

    random = _random_names(model, lines)
    negative = dict(zip(model.names, np.diag(solution.fit.normal_covariance) < 0))
    yield from about(
        lambda c: negative.get(c.name, False),
        "No normal-theory standard error for {}: the unbiased estimate of its square is negative.",
    )
    yield from about(
        lambda c: c.name in random and math.isnan(c.lower + c.upper) and c.se_normal >= 0,
        "No normal-theory interval for {}: the estimate is too uncertain for the approximation.",
    )
    if solution.uncertainty is None:
        return
    yield from about(
        lambda c: math.isnan(c.se) and not math.isnan(c.se_normal),
        "No distribution-free standard error for {}: the table has too few levels to give one.",
    )
    tails = zip(model.names, solution.uncertainty.pivots.tails)
    if few := [
        f"{t.levels} of {name}"
        for name, t in tails
        if 0 < t.levels < _FEW_LEVELS and name in random
    ]:
        yield (
            f"Distribution-free standard errors rest on few levels ({listed(few)}), so they are "
            "noisy and often too small. The intervals allow for that."
        )
    yield from about(
        lambda c: c.se > _HEAVY_TAILS * c.se_normal,
        "The distribution-free standard error of {} far exceeds the normal-theory one, so the "
        "tails may be heavy or the spread unequal, and the normal-theory interval too narrow.",
    )


def _is_constant(solution: Solution) -> bool:
    return solution.anova is not None and not solution.anova.sums_of_squares.any()


def _random_names(model: Model, lines: Sequence[Component]) -> set[str]:
    return {*compress(model.names, model.random), lines[-1].name}


def _naming(names: Sequence[str], text: str) -> list[str]:
    """The note with the names in place of {}, or no note if there are none."""
    return [text.replace("{}", listed(names))] if names else []


def taken_as_normal(model: Model, solution: Solution) -> list[str]:
    """The random terms that vary, but show too few effects to reveal their tails."""
    if solution.uncertainty is None:
        return []
    pivots = solution.uncertainty.pivots
    too_few = model.random & (pivots.squares.values > 0) & [not t.levels for t in pivots.tails]
    too_few[list(pivots.held)] = False
    return list(compress(model.names, too_few))


def widening_notes(
    noisy: Sequence[NoisyLevel],
    spreads: Sequence[UnequalSpread],
    remedy: str | None = "pass",
    what: str = "the intervals",
) -> Iterator[str]:
    """`remedy` has the words before --fixed, and `what` names the intervals that are wider."""
    for found in noisy:
        text = f"{cause(found)}, which widens {what}."
        if all(spread.factor != found.factor for spread in spreads):  # or else that one names it
            text = f"The readings of {found.factor} {found.noisiest} vary most. {text}"
        if remedy:
            text += (
                f" If only these {found.levels} matter, {remedy} --fixed "
                f"{shlex.quote(found.factor)}."
            )
        yield text


def boundary_note(names: Sequence[str]) -> list[str]:
    return _naming(
        names,
        "Estimated as 0: {}. This method gives no negative estimate, and the true variance may "
        "be larger.",
    )


def normality_note(names: Sequence[str]) -> list[str]:
    return _naming(
        names,
        "There are too few levels of {} to show how they are distributed, so the intervals assume "
        "a bell curve for them.",
    )


def matrix_notes(matrices: Sequence[Matrices]) -> Iterator[str]:
    def where(test: Callable[[Matrices], object]) -> str:
        return listed([m.name for m in matrices if test(m)])

    if names := where(lambda m: (np.diag(m.covariance) <= 0).any()):
        yield f"Correlations are missing in {names}: they need two positive variances."
    if names := where(_is_indefinite):
        yield (
            f"The covariance matrix of {names} is not positive semidefinite, so correlations may "
            "lie outside -1 to 1. It is kept as it is, since it is unbiased."
        )
    if matrices and all(np.isnan(m.covariance_se).all() for m in matrices):
        yield (
            "Distribution-free standard errors of the matrices need polykays: a balanced table "
            "with four levels of each outermost random factor."
        )
    if names := where(_lacks_some_errors):
        yield (
            f"Some standard errors are missing from the matrices of {names}: the unbiased "
            "estimate of their square is negative."
        )


def _is_indefinite(m: Matrices) -> bool:
    return bool(np.isfinite(m.correlation).all() and np.linalg.eigvalsh(m.correlation)[0] < -1e-9)


def _lacks_some_errors(m: Matrices) -> bool:
    """Where a whole kind of standard error is missing, another note has given the cause."""
    known = np.isfinite(m.correlation)
    kinds = (m.covariance_se, m.correlation_se), (m.covariance_se_normal, m.correlation_se_normal)
    return any(
        np.isfinite(first).any() and (np.isnan(first).any() or np.isnan(second[known]).any())
        for first, second in kinds
    )
