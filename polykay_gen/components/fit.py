"""What an estimator of variance components offers, whether the table is balanced or not."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from polykay_gen.layout.codes import Floats
from polykay_gen.reading.numerals import Response

OBSERVED = "observed effects"


class Shape(NamedTuple):
    """Of a stratum's true effects by polykays, or else of its `OBSERVED` ones."""

    skewness: float = math.nan
    excess_kurtosis: float = math.nan
    method: str | None = None


class Fit(NamedTuple):
    """Estimates and their estimated covariances, nan where there are none.

    There is an entry for each stratum. Two responses give three for each: the first's variance,
    their covariance and the second's variance. `distribution_free` says whether `covariance` was
    attempted at all.
    """

    estimates: Floats
    covariance: Floats
    normal_covariance: Floats
    sums_of_squares: Floats
    distribution_free: bool

    def combined(self, weights: Floats) -> tuple[float, float, float]:
        """A weighted sum and its two variances. An entry of weight 0 cannot spoil them."""
        (used,) = weights.nonzero()
        w = weights[used]

        def variance(covariance: Floats) -> float:
            terms = covariance[np.ix_(used, used)] * np.outer(w, w)
            # What cancels is 0, and must not pass for a negative estimate.
            return 0.0 if abs(terms.sum()) < 1e-13 * abs(terms).sum() else float(terms.sum())

        value = float(w @ self.estimates[used])
        return value, variance(self.covariance), variance(self.normal_covariance)


class Estimator(Protocol):
    """``expectations[s, u]`` is the coefficient of component u in stratum s's sum of squares."""

    method: str
    interval_method: str
    df: Floats
    expectations: Floats
    notes: list[str]

    def fit(self, *responses: Floats) -> Fit: ...

    def interval(self, fit: Fit, weights: Floats, level: float) -> tuple[float, float]:
        """Confidence limits for a weighted sum of one response's components."""

    def shapes(self, values: Floats) -> list[Shape]: ...

    def polykays(self, responses: Sequence[Response]) -> dict[str, float]: ...
