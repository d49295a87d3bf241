"""Intervals for any function of the components, with or without normality.

A mean square on df degrees of freedom, made from I effects of excess kurtosis κ, has the relative
variance 2/df + κ/I. So it is taken as a chi-square on ν = 2/(2/df + κ/I), and MS·ν/χ²_ν is a pivot
for its expectation. The quantiles of a function of those pivots are that function's limits.

Where effects depend on each other, `dependence.py` adds to the relative variances, and gives the
correlations between the mean squares. A normal copula passes those on to the pivots.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri

from polykay_gen.components.uncertainty.dependence import FEWEST_LEVELS, Clusters
from polykay_gen.layout.codes import Floats

# A Korobov lattice stands in for random draws, so the same data always give the same limits.
# Its generator was searched for: tail probabilities of sums come within about 0.0003.
_POINTS, _GENERATOR = 16_381, 4_278
MAX_LEVEL = 0.9995

# The normal scores at which a pivot is computed: a row up to its median, and a row from there on.
_REACH, _STEP = 4.1, 0.1
_NODES = _STEP * np.array([np.arange(-41, 1), np.arange(42)])
_MEDIANS = [[0], [1]], [[-1], [0]]

# Chosen by simulation: docs/evidence.md.
_SKEW_WEIGHT, _CLEAR_SKEW_WEIGHT, _MISSED_TAIL = 10.0, 20.0, 4.0
_PRIOR_KURTOSIS, _PRIOR_LEVELS = 4.0, 20.0


class MeanSquares(NamedTuple):
    """Independent mean squares, whose combinations ``solver @ values`` are the components."""

    values: Floats
    df: Floats
    solver: Floats

    @classmethod
    def implied_by(cls, variances: Floats, covariance: Floats) -> "MeanSquares":
        """The mean squares that would give these estimates and this covariance matrix.

        Each estimate, less its regression on the finer ones, is matched to a chi-square. On a
        balanced table this gives back the analysis of variance.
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
        """ν for the lower side of the pivot, and for its upper side.

        A sample that missed the tail has both its variance and its kurtosis too low. So skewness
        counts as a sign of an unseen tail, and the upper limit assumes a heavy tail while levels
        are few. Both allowances shrink as the number of levels grows.
        """
        if not (levels := self.levels):
            return df, df
        root = math.sqrt(levels)
        seen = self.kurtosis + _SKEW_WEIGHT / root * (self.skewness**2 - 3 / levels)
        assumed = levels * seen * (1 + _MISSED_TAIL / root) + _PRIOR_LEVELS * _PRIOR_KURTOSIS
        low, high = max(seen, 0), max(assumed / (levels + _PRIOR_LEVELS), 0)
        high += _CLEAR_SKEW_WEIGHT / root * max(self.skewness**2 - 6 / levels, 0)
        # No sum of squares falls as near 0 as a chi-square on very few df does, so without this
        # floor one outlier would raise the upper limit a thousandfold and cover nothing more.
        floor = min(math.sqrt(df), df)
        return 2 / (2 / df + low / levels), max(2 / (2 / df + high / levels), floor)


class Pivots(NamedTuple):
    """Without `tails` the effects are taken as normal, and without `clusters` as independent.

    The levels of the terms `held` are no sample, so only the noise in their effects is uncertain.
    """

    squares: MeanSquares
    tails: Sequence[Tails] = ()
    clusters: Sequence[Clusters] = ()
    held: Sequence[int] = ()

    def holding(self, terms: Sequence[int]) -> "Pivots":
        """The pivots for the very levels of these terms, whatever their means and spreads."""
        clusters = [clusters for clusters in self.clusters if clusters.term not in terms]
        return self._replace(clusters=clusters, held=sorted({*self.held, *terms}))

    def draws(self) -> Floats:
        """A row for each component. They can be negative, as unbiased estimates can."""
        values, _, solver = self.squares
        variances = self._independent_variances()
        covariance, excess = np.diag(variances[0]), np.zeros(variances.shape)
        for clusters in self.clusters:
            allowances = clusters.allowances()
            covariance += clusters.covariance(allowances[0], variances[0])
            excess += allowances
        errors = np.sqrt(covariance.diagonal())
        mixing = np.linalg.cholesky(covariance / np.outer(errors, errors))
        scores = mixing @ _normal_scores(len(values))
        held = {t: self._held_mean_square(t, scores[t]) for t in self.held}
        for row, independent, dependent in zip(scores, variances.T, excess.T):
            row[:] = np.exp(_interpolated(row, _log_pivot(independent, dependent)))
        squares = values[:, None] * scores
        for t, drawn in held.items():
            squares[t] = drawn
        return np.asarray(solver @ squares)

    def excess_covariance(self) -> Floats:
        """What dependence clearly adds to the covariance matrix of the components."""
        values, _, solver = self.squares
        independent = self._independent_variances()[0]
        added = np.zeros(solver.shape)
        for clusters in self.clusters:
            added += clusters.covariance(clusters.excess_for_errors(), independent)
        return np.asarray(solver @ (added * np.outer(values, values)) @ solver.T)

    def _held_mean_square(self, term: int, scores: Floats) -> Floats:
        """The root of a noncentral mean square is about normal, with the variance noise/df."""
        values, df, solver = self.squares
        noise = values[term] - solver[term] @ values / solver[term, term]
        variance = max(noise, 0) / df[term]
        roots = math.sqrt(values[term]) + math.sqrt(variance) * scores
        return np.asarray(np.maximum(roots**2 - variance, 0))

    def _independent_variances(self) -> Floats:
        """Each mean square's relative variance: a row for the lower side, and one for the upper."""
        df = self.squares.df
        tails = self.tails or [Tails()] * len(df)
        return np.reciprocal([t.chi_square_df(n) for t, n in zip(tails, df.tolist())]).T * 2


def limits(draws: Floats, level: float) -> tuple[float, float]:
    """The equal-tailed interval of draws. Above `MAX_LEVEL` it is nan, for lack of draws."""
    if level > MAX_LEVEL or np.isnan(draws).any():
        return math.nan, math.nan
    tail = round((1 - level) / 2 * _POINTS - 0.5)
    ordered = np.sort(draws)
    return float(ordered[tail]), float(ordered[-1 - tail])


def _log_pivot(independent: Floats, dependent: Floats) -> Floats:
    """The logarithm of a pivot at `_NODES`, from the two parts of its relative variance.

    Each part has an entry for either side, and is taken as the variance of a chi-square. The pivot
    is the product of the two. Their distances from the median add in squares on the log scale.
    """
    logarithms = _log_chi_square_pivot(independent)
    if not dependent.any():
        return logarithms
    other = _log_chi_square_pivot(np.maximum(dependent, 1e-12))
    medians = logarithms[_MEDIANS]
    distances = np.hypot(logarithms - medians, other - other[_MEDIANS])
    return np.asarray(medians + np.sign(_NODES) * distances)


def _log_chi_square_pivot(variances: Floats) -> Floats:
    """log(ν/χ²_ν) at `_NODES`, where 2/ν is the relative variance of each side."""
    df = 2 / variances[:, None]
    return np.asarray(np.log(df / np.maximum(chdtri(df, ndtr(_NODES)), 1e-30)))


def _interpolated(scores: Floats, values: Floats) -> Floats:
    """Linear interpolation between `_NODES`. They are evenly spaced, so it needs no search."""
    starts, rises = values[:, :-1].ravel(), np.diff(values).ravel()
    places = (scores + _REACH) / _STEP
    nodes = places.astype(np.intp).clip(0, len(starts) - 1)
    return np.asarray(starts[nodes] + rises[nodes] * (places - nodes))


@lru_cache(maxsize=8)
def _normal_scores(dimensions: int) -> Floats:
    """The lattice's points as independent standard normal scores, with a row for each dimension."""
    points = np.arange(_POINTS)
    multipliers = [pow(_GENERATOR, axis, _POINTS) for axis in range(dimensions)]
    return np.asarray(ndtri((points + 0.5) / _POINTS)[np.outer(multipliers, points) % _POINTS])
