"""From an estimator's fits to the lines of the result."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from polykay_gen.components.findings import Component, Factor, Matrices, Source
from polykay_gen.components.fit import Estimator, Fit, Shape
from polykay_gen.layout.cells import Layout, unused_name
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.numerals import Response


class Summary:
    """Each line is a weighted sum of strata: one for each stratum, and last the total."""

    def __init__(self, estimator: Estimator, layout: Layout, factors: Sequence[Factor]) -> None:
        self._estimator = estimator
        # Differences between fixed levels are not variation, so the total leaves them out.
        random = [not all(factors[k].fixed for k in stratum) for stratum in layout.structure.strata]
        self.names = [*layout.names, unused_name("total", layout.names)]
        self.random = [*random, any(random)]
        self.weights = np.vstack([np.eye(len(random)), random])

    def anova(self, response: Response, fit: Fit) -> list[Source]:
        estimator, sources = self._estimator, []
        for name, df, squares, row in zip(
            self.names, estimator.df.tolist(), fit.sums_of_squares.tolist(), estimator.expectations
        ):
            terms = zip(self.names, (row / df).tolist() if df > 0 else ())
            expectation = {other: value for other, value in terms if abs(value) > 1e-9}
            mean = squares / df if df > 0 else math.nan
            sources.append(Source(name, response.name, int(df), squares, mean, expectation))
        return sources

    def components(self, response: Response, fit: Fit, level: float) -> list[Component]:
        """The strata's components, then their total."""
        shapes = [*self._estimator.shapes(response.values), Shape()]
        total = fit.combined(self.weights[-1])[0]
        lines = []
        for name, weights, random, shape in zip(self.names, self.weights, self.random, shapes):
            value, free, normal = fit.combined(weights) if weights.any() else (math.nan,) * 3
            share = value / total if random and total > 0 else math.nan
            limits = (
                self._estimator.interval(fit, weights, level) if random else (math.nan, math.nan)
            )
            shape = shape if random else Shape()
            roots = _root(value), _root(free), _root(normal)
            lines.append(
                Component._make([name, response.name, value, share, *roots, *limits, *shape])
            )
        return lines

    def matrices(self, responses: Sequence[Response], fits: Sequence[Fit]) -> list[Matrices]:
        """An entry involves two responses at most, so one module for pairs serves any number."""
        if len(responses) == 1:
            return []
        entries = np.full((len(self.names), 6, len(responses), len(responses)), np.nan)
        lines = [(line, weights) for line, weights in zip(entries, self.weights) if weights.any()]
        for r, fit in enumerate(fits):
            for line, weights in lines:
                value, *errors = _with_errors(fit, weights)
                line[:, r, r] = value, *errors, *((1, 0, 0) if value > 0 else (np.nan,) * 3)
        for r, s in combinations(range(len(responses)), 2):
            fit = self._estimator.fit(responses[r].values, responses[s].values)
            for line, weights in lines:
                covariance = _with_errors(fit, _of_pair(weights, [0, 1, 0]))
                line[:, r, s] = line[:, s, r] = *covariance, *_correlation(fit, weights)
        return [Matrices(name, *line) for name, line in zip(self.names, entries)]


def _correlation(fit: Fit, weights: Floats) -> tuple[float, float, float]:
    """A pair's correlation, with standard errors by the delta method."""
    first, both, second = (fit.combined(_of_pair(weights, unit))[0] for unit in np.eye(3))
    if not (first > 0 and second > 0):
        return math.nan, math.nan, math.nan
    scale = math.sqrt(first * second)
    r = both / scale
    gradient = [-r / (2 * first), 1 / scale, -r / (2 * second)]
    return r, *_with_errors(fit, _of_pair(weights, gradient))[1:]


def _of_pair(weights: Floats, entries: ArrayLike) -> Floats:
    """Weights for a pair's fit, which has three entries in each stratum."""
    return np.outer(weights, np.asarray(entries, float)).ravel()


def _with_errors(fit: Fit, weights: Floats) -> tuple[float, float, float]:
    value, free, normal = fit.combined(weights)
    return value, _root(free), _root(normal)


def _root(variance: float) -> float:
    return math.sqrt(variance) if variance >= 0 else math.nan
