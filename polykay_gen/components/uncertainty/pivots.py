"""Intervals for any function of the components, with or without normality.

A mean square on df degrees of freedom, made from I effects of excess kurtosis κ, has the relative
variance 2/df + κ/I. So it is taken as a chi-square on ν = 2/(2/df + κ/I), and MS·ν/χ²_ν is a pivot
for its expectation. The quantiles of a function of those pivots are that function's limits.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from polykay_gen.layout.codes import Codes, Floats

FEWEST_LEVELS = 6
"""With fewer effects than this a stratum cannot show its tails, and is taken as normal."""

# A Korobov lattice stands in for random draws, so the same data always give the same limits.
# Its generator was searched for: tail probabilities of sums come within about 0.0003.
_POINTS, _GENERATOR = 16_381, 4_278
MAX_LEVEL = 0.9995
_NODES = np.linspace(-4.1, 4.1, 83)

# Chosen by simulation: docs/evidence.md.
_SKEW_WEIGHT, _MISSED_TAIL = 10.0, 4.0
_PRIOR_KURTOSIS, _PRIOR_LEVELS = 4.0, 20.0


class MeanSquares(NamedTuple):
    """Independent mean squares, whose combinations ``solver @ values`` are the components."""

    values: Floats
    df: Floats
    solver: Floats

    @classmethod
    def implied_by(cls, variances: Floats, covariance: Floats) -> "MeanSquares":
        """Free each estimate of its regression on the finer ones, and match a chi-square to it.

        On a balanced table this gives back the analysis of variance.
        """
        solver, left = np.eye(len(variances)), covariance.copy()
        for s in reversed(range(len(variances))):
            if left[s, s] > 0:
                solver[:s, s] = left[:s, s] / left[s, s]
                left[:s, :s] -= np.outer(solver[:s, s], left[s, :s])
        values, spread = variances.copy(), np.diag(left)
        for s in reversed(range(len(values))):
            values[s] -= solver[s, s + 1 :] @ values[s + 1 :]
        df = np.divide(2 * values**2, spread, out=np.ones(len(values)), where=spread > 0)
        return cls(np.maximum(values, 0), np.maximum(df, 0.5), solver)

    def terms(self, weights: Floats) -> Floats:
        """A weighted sum of the components, as a multiple of each mean square."""
        multipliers = weights @ self.solver
        # Intervals tell terms apart by sign, so one that is zero but for rounding must be zero.
        parts = multipliers / np.diag(self.solver)
        return np.asarray(
            np.where(abs(parts) < 1e-13 * abs(parts).max(), 0, multipliers) * self.values
        )


class Tails(NamedTuple):
    """What a stratum's observed effects show of the distribution behind them."""

    levels: int = 0
    skewness: float = 0.0
    kurtosis: float = 0.0

    @classmethod
    def of(cls, effects: Floats, df: float) -> "Tails":
        """`effects` have the mean 0 and equal variances, and `df` of them are free."""
        squares = effects.ravel() ** 2
        count, n = len(squares), min(df + 1, len(squares))
        if count < FEWEST_LEVELS or n < 4 or not (variance := squares.mean()) > 0:
            return cls()
        squares /= variance
        third = float(squares @ effects.ravel()) / count / math.sqrt(variance)
        fourth = float(squares @ squares) / count - 3
        kurtosis = ((n + 1) * fourth + 6) * (n - 1) / ((n - 2) * (n - 3))
        # Fisher's corrections allow for one mean. Centring in groups dilutes the kurtosis, by a
        # factor that is exact for groups of one size.
        free = n / count
        kurtosis /= min(free**2 + (1 - free) ** 3 / free, free)
        return cls(count, third * math.sqrt(n * (n - 1)) / (n - 2), kurtosis)

    def chi_square_df(self, df: float) -> tuple[float, float]:
        """ν towards small variances, and towards large ones.

        A sample that missed the tail has both its variance and its kurtosis too low. Its skewness
        still hints at the tail, and the upper limit leans on a heavy one while levels are few.
        Both allowances fade as levels grow.
        """
        if not (levels := self.levels):
            return df, df
        root = math.sqrt(levels)
        seen = self.kurtosis + _SKEW_WEIGHT / root * (self.skewness**2 - 3 / levels)
        feared = levels * seen * (1 + _MISSED_TAIL / root) + _PRIOR_LEVELS * _PRIOR_KURTOSIS
        low, high = max(seen, 0), max(feared / (levels + _PRIOR_LEVELS), 0)
        # No sum of squares falls as near 0 as a chi-square on very few df does, so without this
        # floor one outlier would raise the upper limit a thousandfold and cover nothing more.
        floor = min(math.sqrt(df), df)
        return 2 / (2 / df + low / levels), max(2 / (2 / df + high / levels), floor)


class Pivots(NamedTuple):
    """Without `tails`, the effects are taken as normal."""

    squares: MeanSquares
    tails: Sequence[Tails] = ()

    def draws(self) -> Floats:
        """A row for each component. They can be negative, as unbiased estimates can."""
        values, df, solver = self.squares
        rows = np.empty((len(values), _POINTS))
        for s, tails in enumerate(self.tails or [Tails()] * len(values)):
            low, high = tails.chi_square_df(df[s])
            middle = _POINTS // 2
            pivot = np.concatenate([_pivot(low, slice(middle)), _pivot(high, slice(middle, None))])
            rows[s] = values[s] * pivot[_order(s)]
        return solver @ rows


def limits(draws: Floats, level: float) -> tuple[float, float]:
    """Equal tails of one function's draws. nan past `MAX_LEVEL`, where the points are too few."""
    if level > MAX_LEVEL or np.isnan(draws).any():
        return math.nan, math.nan
    tail = round((1 - level) / 2 * _POINTS - 0.5)
    ordered = np.sort(draws)
    return float(ordered[tail]), float(ordered[-1 - tail])


def _pivot(df: float, points: slice) -> Floats:
    """ν/χ²_ν at evenly spread probabilities. Its logarithm is smooth in normal scores."""
    nodes = np.log(df / np.maximum(chdtri(df, ndtr(_NODES)), 1e-30))
    return np.asarray(np.exp(np.interp(_scores()[points], _NODES, nodes)))


@cache
def _scores() -> Floats:
    return np.asarray(ndtri((np.arange(_POINTS) + 0.5) / _POINTS))


@cache
def _order(axis: int) -> Codes:
    return np.arange(_POINTS) * pow(_GENERATOR, axis, _POINTS) % _POINTS
