"""The protocol that every estimator of variance components follows, and what it returns."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from polykay_gen.components.findings import FixedEffect
from polykay_gen.components.model import Model
from polykay_gen.components.uncertainty.dependence import ObservedEffects, find_clusters
from polykay_gen.components.uncertainty.pivots import Pivots, Tails
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Response

POLYKAYS, CUMULANTS, OBSERVED = "polykays", "fourth cumulants", "observed effects"
_FALSE_MISFITS = 0.025


def misfit_tail(model: Model) -> float:
    """The p below which a term is too negative.

    The terms share one chance of a false alarm, since every one of them may truly be 0.
    """
    return _FALSE_MISFITS / max(int(model.random[:-1].sum()), 1)


class Shape(NamedTuple):
    """The shape of a stratum's true effects from polykays, or else that of its `OBSERVED` ones."""

    skewness: float = math.nan
    excess_kurtosis: float = math.nan
    method: str | None = None


class Fit(NamedTuple):
    """Estimates and their estimated covariances, nan where there are none.

    There is an entry for each term. Two responses give three for each: the first's variance,
    their covariance and the second's variance. `covariance` is from the polykays.
    """

    estimates: Floats
    covariance: Floats
    normal_covariance: Floats

    def combined(self, weights: Floats) -> tuple[float, float, float]:
        """A weighted sum and its two variances. An entry of weight 0 is ignored, even if nan."""
        (used,) = weights.nonzero()
        value = float(weights[used] @ self.estimates[used])
        return (
            value,
            variance_of(weights, self.covariance),
            variance_of(weights, self.normal_covariance),
        )


def variance_of(weights: Floats, covariance: Floats) -> float:
    (used,) = weights.nonzero()
    terms = covariance[np.ix_(used, used)] * np.outer(weights[used], weights[used])
    # A sum that cancels to within rounding is 0, and must not look like a negative estimate.
    return 0.0 if abs(terms.sum()) < 1e-13 * abs(terms).sum() else float(terms.sum())


class Anova(NamedTuple):
    """``expectations[s, u]`` is the coefficient of component u in term s's sum of squares."""

    df: Floats
    expectations: Floats
    sums_of_squares: Floats


class Uncertainty(NamedTuple):
    """What the effects show of their distribution, and of their dependence on each other.

    `covariance` is that of the estimates, and is used where polykays give none. `effects` has an
    entry for each term.
    """

    pivots: Pivots
    covariance: Floats
    effects: Sequence[ObservedEffects | None]

    @classmethod
    def of(
        cls,
        model: Model,
        independent: Pivots,
        covariance: Floats,
        effects: Sequence[ObservedEffects | None],
    ) -> "Uncertainty":
        """Allow for dependence in pivots and a covariance that take the effects as independent."""
        pivots = independent._replace(clusters=find_clusters(model, effects))
        pivots = pivots.holding(model.terms_of(model.held))
        return cls(pivots, covariance + pivots.excess_covariance(), effects)


class Solution(NamedTuple):
    """All that a method finds for one response. Each list has an entry for each term."""

    fit: Fit
    anova: Anova | None
    uncertainty: Uncertainty | None
    shapes: list[Shape]
    interval: Callable[[Floats, float], tuple[float, float]]
    """Normal theory's limits for a weighted sum of the components, at a level."""
    too_negative: Sequence[int]
    """The random terms whose variance the data put further below 0 than chance usually does."""
    criterion: float = math.nan
    effects: Sequence[FixedEffect] = ()


class Estimator(Protocol):
    method: str
    interval_method: str
    notes: list[str]

    def solve(self, response: Response) -> Solution: ...


class MomentEstimator(Estimator, Protocol):
    """An estimator that equates sums of squares to their expectations."""

    def anova(self, response: Response) -> Anova: ...

    def fit(self, *responses: Floats) -> Fit:
        """The components of one response, or the variances and covariance of a pair."""


def observed_shapes(uncertainty: Uncertainty | None, terms: int) -> list[Shape]:
    tails = uncertainty.pivots.tails if uncertainty else [Tails()] * terms
    return [Shape(t.skewness, t.kurtosis, OBSERVED) if t.levels else Shape() for t in tails]
