"""One sentence for each number of a result that is missing, negative or not to be trusted."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from polykay_gen.components.findings import Component, Factor, Matrices
from polykay_gen.components.fit import Fit
from polykay_gen.components.summary import Summary
from polykay_gen.layout.cells import Layout
from polykay_gen.wording import listed

_NEEDED_LEVELS = 4
_FEW_LEVELS = 30
_HEAVY_TAILS = 1.5  # the ratio of the two standard errors that is worth a warning


def design_notes(layout: Layout, factors: Sequence[Factor], summary: Summary) -> Iterator[str]:
    """What follows from the design alone."""
    if fixed := [name for name, random in zip(layout.names, summary.random) if not random]:
        yield (
            f"Fixed, and left out of the total: {listed(fixed)}. "
            + (
                "The estimate is the variance among the true effects; its normal-theory standard "
                "error takes them for a sample, and errs high."
                if layout.is_balanced
                else "On an unbalanced table fixed effects get no estimate."
            )
        )
    if finite := [f.name for f in factors if not f.fixed and f.population < math.inf]:
        yield (
            "Normal-theory standard errors and intervals take no credit for the finite "
            f"population of {listed(finite)}, so they are on the wide side."
        )


def component_notes(
    layout: Layout,
    factors: Sequence[Factor],
    summary: Summary,
    lines: Sequence[Component],
    fit: Fit,
) -> Iterator[str]:
    """On one response's components, the last of which is the total."""
    if not fit.sums_of_squares.any():
        yield "The response is the same in every row, so every component is 0."
        return

    def about(test: Callable[[Component], bool], text: str) -> list[str]:
        names = [line.name for line in lines if test(line)]
        return [text.replace("{}", listed(names))] if names else []

    free, normal = {}, {}
    for name, weights in zip(summary.names, summary.weights):
        _, free[name], normal[name] = fit.combined(weights)
    random = dict(zip(summary.names, summary.random))
    yield from about(
        lambda c: c.estimate < 0,
        "Negative estimate, kept so that sums stay unbiased: {}. The true variance is probably "
        "small beside the noise.",
    )
    negative = "standard error for {}: the unbiased estimate of its square is negative."
    yield from about(lambda c: free[c.name] < 0, f"No distribution-free {negative}")
    yield from about(lambda c: normal[c.name] < 0, f"No normal-theory {negative}")
    yield from about(
        lambda c: c.lower < 0, "The interval for {} reaches below 0: the variance may be 0."
    )
    yield from about(
        lambda c: random[c.name] and math.isnan(c.lower + c.upper) and not math.isnan(c.se_normal),
        "No interval for {}: the estimate is too uncertain for the approximation.",
    )
    if not fit.distribution_free:
        return
    counts = _independent_levels(layout, factors)
    yield from about(
        lambda c: math.isnan(free[c.name]),
        f"No distribution-free standard error for {{}}: {_shortage(layout, factors, counts)}.",
    )
    few = [f"{count} of {name}" for name, count in counts.items() if count < _FEW_LEVELS]
    if few and any(line.se >= 0 for line in lines):
        yield (
            f"Distribution-free standard errors rest on few levels ({listed(few)}), so they are "
            "noisy and often too small."
        )
    yield from about(
        lambda c: c.se > _HEAVY_TAILS * c.se_normal,
        "The distribution-free standard error of {} far exceeds the normal-theory one, so the "
        "tails may be heavy and the interval too narrow.",
    )


def _independent_levels(layout: Layout, factors: Sequence[Factor]) -> dict[str, int]:
    """The level count of each outermost random factor, on which fourth moments rest."""
    return {
        factor.name: factor.levels
        for factor, outer in zip(factors, layout.structure.nesting)
        if not factor.fixed and all(factors[k].fixed for k in outer)
    }


def _shortage(layout: Layout, factors: Sequence[Factor], counts: dict[str, int]) -> str:
    if short := [name for name, count in counts.items() if count < _NEEDED_LEVELS]:
        hint = ", or --fixed if there are no others" * (set(short) <= set(layout.given.names))
        return f"it needs {_NEEDED_LEVELS} levels of {listed(short)}{hint}"
    short = [f.name for f in factors if not f.fixed and f.levels < _NEEDED_LEVELS]
    return f"with these populations it needs up to {_NEEDED_LEVELS} levels of {listed(short)}"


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
