"""From an estimator's fits to the lines of the result."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from polykay_gen.components.estimators.protocol import (
    CUMULANTS,
    POLYKAYS,
    Anova,
    Fit,
    Shape,
    Solution,
    variance_of,
)
from polykay_gen.components.findings import Component, Matrices, Mean, Source
from polykay_gen.components.model import Model
from polykay_gen.components.uncertainty.mean import mean_margins, weights_in_mean
from polykay_gen.components.uncertainty.normal_theory import chi_square_limits, satterthwaite_df
from polykay_gen.components.uncertainty.pivots import MeanSquares, Pivots, limits
from polykay_gen.layout.cells import unused_name
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Response

_ABSENT = math.nan, math.nan


class Summary:
    """Each line is a weighted sum of components: one for each term, and last the total."""

    def __init__(self, model: Model, level: float, non_negative: bool) -> None:
        self._model, self._level, self._floor = model, level, 0 if non_negative else -math.inf
        self.names = [*model.names, unused_name("total", model.names)]
        self.random = [*model.random.tolist(), bool(model.random.any())]
        self.weights = np.vstack([np.eye(len(model)), model.total])

    def anova(self, response: Response, anova: Anova | None) -> list[Source]:
        sources = []
        for name, df, row, squares in (
            zip(self.names, *map(np.ndarray.tolist, anova)) if anova else ()
        ):
            terms = zip(self.names, (value / df for value in row) if df > 0 else ())
            expectation = {other: value for other, value in terms if abs(value) > 1e-9}
            mean = squares / df if df > 0 else math.nan
            sources.append(Source(name, response.name, int(df), squares, mean, expectation))
        return sources

    def components(
        self, response: Response, solution: Solution, draws: Floats | None
    ) -> list[Component]:
        """The terms' components, then their total. `draws` are those of the solution's pivots."""
        fit, uncertainty = solution.fit, solution.uncertainty
        total, mean, lines = fit.combined(self.weights[-1])[0], mean_of(response), []
        for name, weights, random, counted, shape in zip(
            self.names,
            self.weights,
            self.random,
            [*self._model.total, 1],
            [*solution.shapes, Shape()],
        ):
            value, free, normal = fit.combined(weights) if weights.any() else (math.nan,) * 3
            method = POLYKAYS
            if not free >= 0 and random and uncertainty:
                free, method = variance_of(weights, uncertainty.covariance), CUMULANTS
            share = float(counted * value / total) if random and total > 0 else math.nan
            interval = solution.interval(weights, self._level) if random else _ABSENT
            lower, upper = np.maximum(interval, self._floor).tolist()
            roots = _root(value), _root(free), _root(normal)
            fields = name, response.name, value, share, *roots, lower, upper
            line = Component._make([*fields, *(shape if random else Shape())])
            line = line._replace(se_method=method if free >= 0 else None)
            if random:
                line = self._with_precision(line, weights, solution, draws, mean)
            lines.append(line)
        return lines

    def _with_precision(
        self,
        line: Component,
        weights: Floats,
        solution: Solution,
        draws: Floats | None,
        mean: float,
    ) -> Component:
        """The distribution-free limits, and all limits as SDs and in per cent of the mean."""
        counted = weights * (solution.fit.estimates > 0)
        variance = solution.fit.combined(counted)[0]
        values = {"lower": line.lower, "upper": line.upper, "sd_truncated": math.sqrt(variance)}
        if solution.uncertainty and draws is not None:
            lower, upper = limits(np.maximum(weights @ draws, 0), self._level)
            # Method I uses REML's pivots, so the interval may need widening to hold its estimate.
            values["lower_free"] = min(lower, max(line.estimate, 0))
            values["upper_free"] = max(upper, variance)
            squares = solution.uncertainty.pivots.squares
            df = values["df_satterthwaite"] = satterthwaite_df(squares.terms(counted), squares.df)
            for end, limit in zip(("lower", "upper"), chi_square_limits(variance, df, self._level)):
                values[f"sd_{end}_satterthwaite"] = math.sqrt(limit)
        scale = 100 / mean if mean > 0 else math.nan
        values["cv"] = values["sd_truncated"] * scale
        for end in "lower", "upper", "lower_free", "upper_free":
            sd = values[f"sd_{end}"] = math.sqrt(max(values.get(end, math.nan), 0))
            values[f"cv_{end}"] = sd * scale
        return line._replace(**values)

    def mean(self, response: Response, solution: Solution) -> Mean:
        if solution.uncertainty:
            pivots = solution.uncertainty.pivots
        else:  # Method I had no REML fit, so each component is taken as a mean square of its own.
            assert solution.anova
            variances, df = np.nan_to_num(solution.fit.estimates), np.maximum(solution.anova.df, 1)
            pivots = Pivots(MeanSquares(variances, df, np.eye(len(df))))
        error, below, above = mean_margins(weights_in_mean(self._model), pivots, self._level)
        mean = mean_of(response)
        return Mean(response.name, mean, error, mean - below, mean + above)

    def matrices(
        self, responses: Sequence[Response], fits: Sequence[Fit], fit_pair: Callable[..., Fit]
    ) -> list[Matrices]:
        """An entry involves two responses at most, so one module for pairs serves any number."""
        entries = np.full((len(self.names), 6, len(responses), len(responses)), np.nan)
        lines = [(line, weights) for line, weights in zip(entries, self.weights) if weights.any()]
        for r, fit in enumerate(fits):
            for line, weights in lines:
                value, *errors = _with_errors(fit, weights)
                line[:, r, r] = value, *errors, *((1, 0, 0) if value > 0 else (np.nan,) * 3)
        for r, s in combinations(range(len(responses)), 2):
            fit = fit_pair(responses[r].values, responses[s].values)
            for line, weights in lines:
                covariance = _with_errors(fit, _of_pair(weights, [0, 1, 0]))
                line[:, r, s] = line[:, s, r] = *covariance, *_correlation(fit, weights)
        return [Matrices(name, *line) for name, line in zip(self.names, entries)]


def mean_of(response: Response) -> float:
    return float(response.values.mean()) + float(response.offset)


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
