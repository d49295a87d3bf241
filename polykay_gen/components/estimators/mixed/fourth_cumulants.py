"""What the observed effects show of their tails, and the errors of variances that follow.

For independent effects and forms Q that ignore Xb (Jiang 2005),

    Cov(y'Q_i y, y'Q_j y) = 2 tr(Q_i V Q_j V) + Σ_s κ₄(s) Σ_z z'Q_i z · z'Q_j z,

where z runs over the columns of Z_s. The cumulants come from the scores z'Py of each term t:

    E Σ_z (z'Py)⁴ = 3 Σ_z (z'PVPz)² + Σ_s κ₄(s) Σ_z Σ_w (z'Pw)⁴.
"""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polykay_gen.components.estimators.mixed.chain import fourth
from polykay_gen.components.estimators.mixed.problem import Point, Problem, inverse
from polykay_gen.components.uncertainty.dependence import ObservedEffects
from polykay_gen.layout.codes import Floats

_NEGLIGIBLE = 1e-6
_FEWEST_LEVELS = 4
_LEAST_SHARE = 0.02  # of normal theory's variance


class Forms(NamedTuple):
    """Of estimates y'Q_i y, such as Method I's."""

    traces: Floats
    """tr(Q_i V_u Q_j V_w) at [i, j, u, w]."""
    weights: Floats
    """At [s, i, j], the weight of κ₄(s) in the covariance of estimates i and j."""


class FourthCumulants:
    """What a REML fit shows of the fourth cumulant of each term.

    Lists and axes are in the order of the terms, with the residual last.

    Terms in `normal` are taken as normal, as are those that cannot show a fourth cumulant.
    """

    def __init__(self, problem: Problem, point: Point) -> None:
        self._point, self._levels, self._unit = point, point.levels(), problem.scale**2
        self._coarsest_first = np.argsort([*problem.levels, np.inf], kind="stable")

    @cached_property
    def standardised(self) -> list[Floats]:
        """z'Py / √(z'Pz) for the levels that carry information: none, if every score is 0."""
        effects = []
        for scores, diagonal, live in zip(self._levels.scores, self._levels.diagonals, self._live):
            kept = live & (diagonal > _NEGLIGIBLE * diagonal.max())
            effects.append(scores[kept] / np.sqrt(diagonal[kept]))
        return effects

    @property
    def observed(self) -> list[ObservedEffects | None]:
        """The scores z'Py with their variances z'Pz, or None for a term whose scores are all 0."""
        levels, point, scale = self._levels, self._point, np.sqrt(self._unit)
        df = point.traces**2 / point.expected.diagonal()
        return [
            ObservedEffects(scores / scale, np.maximum(diagonal, 0) / self._unit, n)
            if live
            else None
            for scores, diagonal, n, live in zip(levels.scores, levels.diagonals, df, self._live)
        ]

    def free_covariance(self, normal: Collection[int] = (), forms: Forms | None = None) -> Floats:
        """The covariance of REML's variances, or of these forms', without assuming normality."""
        cumulants, covariance = self.cumulants_and_covariance(normal)
        plain = 2 * self._inverse
        if forms is not None:
            products = np.outer(self._point.variances, self._point.variances)
            plain = 2 * np.tensordot(forms.traces, products, 2)
            covariance = plain - 2 * np.tensordot(forms.traces, covariance, 2)
            covariance += np.tensordot(cumulants, forms.weights, 1)
        return _at_least(covariance, _LEAST_SHARE * plain) * self._unit**2

    @cached_property
    def _inverse(self) -> Floats:
        return inverse(self._point.expected)

    @cached_property
    def _live(self) -> list[bool]:
        return [s @ s > _NEGLIGIBLE * t for s, t in zip(self._levels.scores, self._point.traces)]

    def cumulants_and_covariance(self, normal: Collection[int]) -> tuple[Floats, Floats]:
        """The fourth cumulants and the covariance of the variances, in the problem's own unit.

        Each corrects the other's bias, because a product of estimates is too large by their
        covariance in both formulas at the top of this file.
        """
        levels, variances = self._levels, self._point.variances
        base, slopes = self._unbiased_covariance()
        shown = [
            s
            for s, effects in enumerate(self.standardised)
            if s not in normal and len(effects) >= _FEWEST_LEVELS
        ]
        excess = 3 * np.tensordot(levels.reaches, base, 2)
        for s in shown:
            scores, diagonal = levels.scores[s], levels.diagonals[s]
            # The scores are scaled to the variances, which need not be REML's.
            scale = diagonal.sum() / (scores @ scores)
            excess[s] += fourth(scores).sum() * scale**2 - 3 * diagonal @ diagonal
        system = levels.overlaps - 3 * np.einsum("tij,sij->ts", levels.reaches, slopes)
        sizes = np.sqrt(levels.overlaps.diagonal()[shown])
        system = system[np.ix_(shown, shown)] / np.outer(sizes, sizes)
        cumulants = np.zeros(len(variances))
        cumulants[shown] = np.linalg.lstsq(system, excess[shown] / sizes, rcond=1e-3)[0] / sizes
        cumulants = np.maximum(cumulants, -2 * variances**2)
        return cumulants, base + np.tensordot(cumulants, slopes, 1)

    def _unbiased_covariance(self) -> tuple[Floats, Floats]:
        """The covariance for normal effects, and its slope in each cumulant.

        The Cholesky factor of the information turns the variances into independent mean squares,
        which on a balanced table are the usual ones. Each one's df becomes df + 2.
        """
        order = self._coarsest_first
        root = np.linalg.cholesky(self._point.expected[np.ix_(order, order)])
        forth, back = np.empty((2, *root.shape))
        forth[:, order], back[order] = root.T, np.linalg.inv(root.T)
        df = np.maximum((forth @ self._point.variances) ** 2, 1)
        shrinkage = 1 - np.diag(2 / (df + 2))
        slopes = back @ (back.T @ self._levels.reaches @ back * shrinkage) @ back.T
        return 2 * back * shrinkage.diagonal() @ back.T, slopes


def _at_least(covariance: Floats, least: Floats) -> Floats:
    """Raise the variance of any combination that falls below `least`."""
    scales = np.sqrt(np.outer(least.diagonal(), least.diagonal()))
    values, vectors = np.linalg.eigh((covariance - least) / scales)
    return np.asarray(least + vectors * np.maximum(values, 0) @ vectors.T * scales)
