"""The jackknife's standard error and interval, from the estimates that each lack one level."""

from collections.abc import Mapping, Sequence
from functools import cache, reduce
from math import nan
from operator import add
from typing import NamedTuple

from polykay_gen.algebra.einsums.estimators import left_out
from polykay_gen.language.definitions import Jackknife
from polykay_gen.plan.graph import Call, Count, Expression, Operand, Read, added, reads_of, where
from polykay_gen.plan.lowering.builder import Builder

# The quantile's correction is a polynomial of this degree in 1/df.
_CORRECTION_DEGREE = 6
# A doubt of this many roundings of the estimate itself is no reason for nan.
_NOISE = 100


class Replicates(NamedTuple):
    """How an estimate changes without each level of one factor."""

    changes: Operand
    doubts: Sequence[Expression]
    """How far each may be off, because leaving out a level cancels digits of a part."""
    divisors: Sequence[tuple[Operand, Expression]]
    """Each divisor without the level, and the size of the terms that gave it."""
    roundings: Sequence[Expression] = ()
    """How far the rounding error of each part may move the estimate itself."""


class _Moments(NamedTuple):
    variance: Read
    third: Expression


def error_or_limit(
    builder: Builder,
    node: Jackknife,
    estimate: Operand,
    replicates: Mapping[int, Replicates],
    level: float,
) -> Operand:
    """The interval is Student's, stretched on the side of the skew."""
    varying = [
        k
        for k, found in replicates.items()
        if any(left_out(k) in read.at for read in reads_of(found.changes))
    ]
    if not varying or not isinstance(estimate, Read):  # The data have cancelled.
        return 0.0 if node.function == "se" else estimate
    moments = {k: _moments(builder, node, k, estimate, replicates[k]) for k in varying}
    variance = builder.named(reduce(add, (m.variance for m in moments.values())), "variance")
    # The root's slope is infinite at 0, so the branch that is not taken must avoid it too.
    positive = builder.named(where(variance, 0, variance, 1.0), "positive_variance")
    root = builder.named(Call("sqrt", (positive,)), "root")
    error = builder.named(where(variance, 0, root, variance), "error", "the standard error")
    if node.function == "se":
        return error
    shares = ((m.variance / positive) ** 2 / (Count(k) - 1) for k, m in moments.items())
    inverse_df = where(variance, 0, reduce(add, shares), 1.0)
    quantile = _quantile(builder, builder.named(inverse_df, "inverse_df", "1/df"), level)
    third = reduce(add, (m.third for m in moments.values()))
    skew = builder.named(third / positive / root, "skew")
    side = skew if node.function == "upper" else Call("negative", (skew,))
    far = builder.named(side * quantile, "far", "positive on the side of the skew")
    far_or_one = builder.named(where(far, 0, far, 1.0), "far_or_one")
    stretch = where(far, 0, Call("expm1", (far_or_one,)) / far_or_one, 1.0)
    # Where the terms cancel exactly, the estimate and its error are both mere rounding.
    roundings = dict.fromkeys(size for k in varying for size in replicates[k].roundings)
    rounding = where(variance, 0, Call("*", (added(list(roundings)), _NOISE)), 0.0)
    slack = builder.named(rounding, "slack", "how far rounding may have moved the estimate")
    reach = builder.named(error * quantile * stretch + slack, "reach")
    return estimate + reach if node.function == "upper" else estimate - reach


def _moments(
    builder: Builder, node: Jackknife, factor: int, estimate: Read, replicates: Replicates
) -> _Moments:
    """From the sums of the changes' powers, which take only one pass."""
    n, r, name = Count(factor), left_out(factor), builder.structure.names[factor]
    axes = (r, *estimate.indices)
    change = builder.graph.pointwise(replicates.changes, axes)
    builder.label(change, "change", f"how the estimate changes without each level of {name}")
    first, second, third = (
        builder.label(builder.total([r], *[change] * power), f"changes_{power}")
        for power in (1, 2, 3)
    )
    squares = builder.named(second - first**2 / n, "squares", "about the mean of the changes")
    # An estimate that is not finite has no error either.
    spread: Expression = where(0, squares, 0.0, squares) + estimate * 0.0
    precision = Call("epsilon", (second,))
    if replicates.doubts:
        doubt = builder.graph.pointwise(added(replicates.doubts), axes)
        builder.label(doubt, "doubt", "how far rounding may have moved each estimate")
        doubts = builder.label(builder.total([r], doubt, doubt), "doubts")
        noise = precision * Call("abs", (estimate,)) * _NOISE + added(replicates.roundings)
        spread = where(doubts, precision * second + noise**2, nan, spread)
    for divisor, size in replicates.divisors:
        left = builder.named(Call("abs", (divisor,)), "divisor", "without each level")
        lost = where(Call("sqrt", (precision,)) * size, left, nan, left * 0.0)
        flags = builder.named(lost, "lost", "nan where a divisor has lost half its digits")
        if r in flags.at:
            spread += builder.total([r], flags)
    scale = (n - 1) / n
    variance = scale * spread
    skew = scale**3 * (first * second * 3 / n - third - first**3 * 2 / n**2)
    if factor in node.corrected:
        levels = builder.setting.sizes[factor]
        population: Operand = Count(len(builder.structure) + factor)
        if not isinstance(levels, str):
            population = float(levels)
        correction = Call("-", (1, n / population))
        variance, skew = correction * variance, Call("sqrt", (correction,)) ** 3 * skew
    return _Moments(builder.named(variance, "variance", f"from the levels of {name}"), skew)


def _quantile(builder: Builder, inverse_df: Read, level: float) -> Read:
    """Student's t is sqrt(df (exp(w²/df) − 1)), where w is close to the normal quantile."""
    highest, *lower = _correction(level)
    w: Operand = highest
    for coefficient in lower:
        w = Call("+" if coefficient > 0 else "-", (Call("*", (w, inverse_df)), abs(coefficient)))
    normal = builder.named(w, "deviate", "the normal deviate that matches Student's t")
    squared = Call("expm1", (normal**2 * inverse_df,)) / inverse_df
    meaning = f"Student's t for a {100 * level:g}% interval"
    return builder.named(Call("sqrt", (squared,)), "quantile", meaning)


@cache
def _correction(level: float) -> list[float]:
    """The coefficients of w in 1/df, highest first. They give t to four digits from 1 df on.

    >>> round(_correction(0.95)[-1], 4)
    1.96
    """
    import numpy as np
    from scipy.special import stdtrit

    points = (1 + np.polynomial.chebyshev.chebpts1(_CORRECTION_DEGREE + 1)) / 2
    w = np.sqrt(np.log1p(stdtrit(1 / points, (1 - level) / 2) ** 2 * points) / points)
    return [round(float(c), 7) for c in np.polyfit(points, w, _CORRECTION_DEGREE)]
