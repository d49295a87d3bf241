"""McGraw and Wong's intraclass correlations, which keep negative components as they are."""

import math

from scipy.special import fdtri

from polykay_gen.studies.indices import Fitted, Index

SHROUT_FLEISS = {"1": "1", "A": "2", "C": "3"}
INTRA_RATER = "ICC(intra-rater)"


def one_way(fitted: Fitted) -> Index:
    return _against_error(fitted, fitted.index("ICC(1,1)", lambda v: v[0] / v.sum(0), signed=True))


def two_way(fitted: Fitted, target: int) -> tuple[Index, Index]:
    """Agreement and consistency of single ratings. `target` is the first term or the second.

    Consistency is by definition about the raters in the table, so they are no sample for it.
    """
    agreement = fitted.index("ICC(A,1)", lambda v: v[target] / v.sum(0), signed=True)
    consistency = fitted.holding(1 - target).index(
        "ICC(C,1)", lambda v: v[target] / (v[target] + v[2:].sum(0)), signed=True
    )
    if fitted.model.layout.replicated:
        return agreement, consistency
    return _agreement(fitted, agreement, target), _against_error(fitted, consistency, target)


def intra_rater(fitted: Fitted) -> Index:
    """The correlation between two ratings of one object by one rater."""
    return fitted.index(INTRA_RATER, lambda v: 1 - v[-1] / v.sum(0), signed=True)


def of_mean(single: Index, k: int) -> Index:
    """Spearman and Brown's step, which has a pole at -1/(k - 1)."""
    name = single.name.replace(",1)", ",k)")
    return single.mapped(
        name, lambda x: -math.inf if (k - 1) * x <= -1 else k * x / (1 + (k - 1) * x)
    )


def _against_error(fitted: Fitted, index: Index, target: int = 0) -> Index:
    """On a balanced table, normal theory's limits are exact."""
    anova = fitted.result.anova
    if not anova or not anova[-1].mean_square > 0:
        return index
    between, error, tail = anova[target], anova[-1], (1 - fitted.result.level) / 2
    k = fitted.result.rows / (between.df + 1)
    ratios = between.mean_square / error.mean_square / fdtri(between.df, error.df, [1 - tail, tail])
    lower, upper = ((ratios - 1) / (ratios + k - 1)).tolist()
    return index._replace(lower=lower, upper=upper)


def _agreement(fitted: Fitted, index: Index, target: int) -> Index:
    """On a balanced table, the limits on Satterthwaite's df that other packages print."""
    anova, r = fitted.result.anova, index.estimate
    if not anova or not 0 < r < 1:  # Otherwise the df can be near 0, so pivots do better.
        return index
    b, j, e = (anova[s].mean_square for s in (target, 1 - target, 2))
    n, k, tail = anova[target].df + 1, anova[1 - target].df + 1, (1 - fitted.result.level) / 2
    judges, error = k * r * j, (n * (1 + (k - 1) * r) - k * r) * e
    df = (judges + error) ** 2 / (judges**2 / (k - 1) + error**2 / anova[2].df)
    f = fdtri(n - 1, df, [1 - tail, tail])
    lower, upper = (n * (b - f * e) / (f * (k * j + (k * n - k - n) * e) + n * b)).tolist()
    return index._replace(lower=lower, upper=upper)
