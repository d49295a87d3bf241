"""Approximate confidence intervals for variance components, under normality."""

import math

import numpy as np
from scipy.special import chdtri, fdtri

from polykay_gen.layout.codes import Floats


def modified_large_sample(terms: Floats, df: Floats, level: float) -> tuple[float, float]:
    """Limits for a sum of signed multiples of independent mean squares.

    These are Graybill and Wang's limits for a sum, and those of Ting, Burdick, Graybill,
    Jeyaratnam and Lu where signs differ. They are exact for a single mean square.
    """
    tail, estimate = (1 - level) / 2, float(terms.sum())
    below = _distance(terms, df, tail)
    # The upper limit of a sum is the lower limit of its negative, reflected.
    return estimate - below, estimate + _distance(-terms, df, tail)


def _distance(terms: Floats, df: Floats, tail: float) -> float:
    """How far the lower limit lies below the estimate."""
    added, added_df = terms[terms > 0], df[terms > 0]
    taken, taken_df = -terms[terms < 0], df[terms < 0]
    g = 1 - added_df / chdtri(added_df, tail)
    h = taken_df / chdtri(taken_df, 1 - tail) - 1
    f = fdtri(added_df[:, None], taken_df, 1 - tail)
    cross = ((f - 1) ** 2 - (g[:, None] * f) ** 2 - h**2) / f
    square = np.sum((g * added) ** 2) + np.sum((h * taken) ** 2) + added @ cross @ taken
    if len(taken) and len(added) > 1:
        q, t = np.triu_indices(len(added), 1)
        a, b = added_df[q], added_df[t]
        pooled = 1 - (a + b) / chdtri(a + b, tail)
        paired = (pooled * (a + b)) ** 2 / (a * b) - g[q] ** 2 * a / b - g[t] ** 2 * b / a
        square += np.sum(paired * added[q] * added[t]) / (len(added) - 1)
    return math.sqrt(square) if square >= 0 else math.nan


def satterthwaite(estimate: float, variance: float, level: float) -> tuple[float, float]:
    """Limits from the chi-square that has the estimate's two moments; nan below one df.

    `variance` is unbiased, as 2·MS²/(df + 2) is, so a single mean square gets its own df back.
    """
    df = 2 * estimate**2 / variance - 2 if estimate > 0 and variance > 0 else math.nan
    return chi_square_limits(estimate, df, level)


def satterthwaite_df(terms: Floats, df: Floats) -> float:
    """Satterthwaite's own formula, for a positive sum of multiples of mean squares."""
    return float(terms.sum() ** 2 / np.sum(terms**2 / df)) if terms.sum() > 0 else math.nan


def chi_square_limits(estimate: float, df: float, level: float) -> tuple[float, float]:
    if not df > 1 - 1e-9:
        return math.nan, math.nan
    tail = (1 - level) / 2
    return float(df * estimate / chdtri(df, tail)), float(df * estimate / chdtri(df, 1 - tail))
