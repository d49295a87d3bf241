"""Restricted maximum likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from polykay_gen.components.mixed.dense import Dense
from polykay_gen.components.mixed.failures import ConvergenceError
from polykay_gen.components.mixed.newton import LEAST_RESIDUAL, Model, minimise
from polykay_gen.components.mixed.problem import Point, Problem, inverse
from polykay_gen.layout.codes import Codes, Floats

_SMALL = 2e7  # operations of the dense method
_AFFORDABLE = 2e10
_CHEAP_STEPS = 15


@dataclass(frozen=True)
class RemlFit:
    """Variances are in the order of the terms, with the residual last."""

    variances: Floats
    criterion: float
    """Minus twice the restricted log likelihood. It is -inf if the terms fit y exactly."""
    covariance: Floats
    """Of the variances under normality, from the expected information."""
    coefficients: Floats
    coefficient_covariance: Floats
    problem: Problem = field(repr=False)
    point: Point = field(repr=False)


def fit_reml(y: Floats, X: Floats, terms: Sequence[Codes]) -> RemlFit:
    """Fit y = Xb + Σ Z_s u_s + e, where ``terms[s]`` is each row's level of a random term.

    X has full column rank, and its first column is the intercept.

    >>> y, groups = np.array([1.0, 3, 5, 7, 9, 11]), np.array([0, 0, 1, 1, 2, 2])
    >>> fit_reml(y, np.ones((6, 1)), [groups]).variances.round(9).tolist()
    [15.0, 2.0]
    """
    problem = Problem(y, X, terms)
    model = likelihood(problem)
    problem.require_separable()
    try:
        return _fit(problem, _search(problem, model))
    except ConvergenceError:
        # Components that are extremely far apart can need the slower and steadier method.
        if isinstance(model, Dense) or _dense_cost(problem) > _AFFORDABLE:
            raise
        return _fit(problem, _search(problem, Dense(problem)))


def likelihood(problem: Problem) -> Model:
    if _dense_cost(problem) < _SMALL:
        return Dense(problem)
    from polykay_gen.components.mixed.large import Large  # late, since it needs scipy.sparse

    return Large(problem)


def _dense_cost(problem: Problem) -> float:
    levels = sum(problem.levels)
    rows, columns = float(problem.rows), float(levels + len(problem.basis))
    return 10 * float(levels) ** 3 + rows * columns**2 + rows**2 * (columns + 100)


def _search(problem: Problem, model: Model) -> Point:
    cheap_steps = 0 if isinstance(model, Dense) else _CHEAP_STEPS
    try:
        with np.errstate(invalid="raise", divide="raise"):
            return minimise(model, problem.rough_variances(), cheap_steps)
    except (np.linalg.LinAlgError, FloatingPointError):
        raise ConvergenceError from None


def _fit(problem: Problem, point: Point) -> RemlFit:
    variances, criterion = point.variances * problem.scale**2, problem.criterion(point)
    if point.variances[-1] <= LEAST_RESIDUAL:
        variances[point.variances <= LEAST_RESIDUAL] = 0
        # The likelihood has no bound if the residual keeps degrees of freedom of its own.
        if point.traces[-1] * point.variances[-1] > 0.5:
            criterion = -np.inf
    covariance = 2 * inverse(point.expected) * problem.scale**4
    return RemlFit(variances, criterion, covariance, *problem.fixed_effects(point), problem, point)
