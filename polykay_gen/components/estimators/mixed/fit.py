"""Restricted maximum likelihood."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtr

from polykay_gen.components.estimators.mixed.failures import ConvergenceError
from polykay_gen.components.estimators.mixed.few_levels import FewLevels
from polykay_gen.components.estimators.mixed.many_levels import ManyLevels
from polykay_gen.components.estimators.mixed.newton import LEAST_RESIDUAL, Likelihood, minimise
from polykay_gen.components.estimators.mixed.problem import Point, Problem, inverse
from polykay_gen.layout.codes import Codes, Floats

_SMALL = 8e6  # operations of the dense method
_AFFORDABLE = 2e10
_CHEAP_STEPS = 15
_FEW_LEVELS, _FEW_ROWS = 150, 5000
_FAILURES = ConvergenceError, np.linalg.LinAlgError, FloatingPointError


@dataclass(frozen=True)
class RemlFit:
    """Variances are in the order of the terms, with the residual last."""

    variances: Floats
    criterion: float
    """Minus twice the restricted log likelihood. It is -inf if the terms fit y exactly."""
    covariance: Floats
    """The covariance of the variances under normality, from the expected information."""
    coefficients: Floats
    coefficient_covariance: Floats
    problem: Problem = field(repr=False)
    point: Point = field(repr=False)

    def boundary_p_values(self) -> Floats:
        """For each variance that stopped at 0, the p of a score test that it would go below 0.

        If the variance is 0, then y'PVPy is nearly a multiple of a chi-square. Other terms get 1.
        """
        point = self.point
        if self.variances[-1] == 0:  # The terms fit exactly, so there is no noise to test against.
            return np.ones(len(self.variances))
        df = point.traces**2 / point.expected.diagonal()
        p = chdtr(df, df * np.maximum(point.squares, 0) / point.traces)
        return np.append(np.where(self.variances[:-1] == 0, p[:-1], 1), 1)


def fit_reml(y: Floats, X: Floats, terms: Sequence[Codes]) -> RemlFit:
    """Fit y = Xb + Σ Z_s u_s + e, where ``terms[s]`` is each row's level of a random term.

    X has full column rank, and its first column is the intercept.

    >>> y, groups = np.array([1.0, 3, 5, 7, 9, 11]), np.array([0, 0, 1, 1, 2, 2])
    >>> fit_reml(y, np.ones((6, 1)), [groups]).variances.round(9).tolist()
    [15.0, 2.0]
    """
    problem = Problem(y, X, terms)
    problem.require_separable()
    return _fit(problem, solved(problem, lambda model: _search(problem, model)))


def solved(problem: Problem, locate: Callable[[Likelihood], Point]) -> Point:
    """Find a point with the faster solver. If that loses precision, use the dense one."""
    levels, rows = float(sum(problem.levels)), float(problem.rows)
    columns = levels + len(problem.basis)
    cost = 10 * levels**3 + rows * columns**2 + rows**2 * (columns + 100)
    methods: list[Callable[[Problem], Likelihood]] = (
        [FewLevels] if cost < max(_SMALL, _AFFORDABLE) else []
    )
    if cost >= _SMALL:
        methods.insert(0, ManyLevels)
    for method in methods:
        with suppress(*_FAILURES), np.errstate(invalid="raise", divide="raise"):
            point = locate(method(problem))
            np.linalg.cholesky(point.expected)
            return point
    raise ConvergenceError


def _search(problem: Problem, model: Likelihood) -> Point:
    small = isinstance(model, FewLevels)
    cheap_steps = 0 if small else _CHEAP_STEPS
    best = minimise(model, problem.rough_variances(), cheap_steps)
    if _may_have_several_optima(problem, best):
        # Start again with no term and with all, and then with each term alone and left out.
        each = np.eye(len(problem.terms))
        for shares in [np.zeros(len(each)), np.ones(len(each)), *each, *(1 - each)][
            : None if small else 2
        ]:
            start = np.append(shares, 0.02 if shares.any() else 1)
            with suppress(*_FAILURES):
                other = minimise(model, start, cheap_steps, known=best)
                best = other if other.criterion < best.criterion - 1e-9 else best
    return best


def _may_have_several_optima(problem: Problem, point: Point) -> bool:
    """Several optima arise where levels are few and unequal, or little is left for the residual."""
    if not problem.terms or sum(problem.levels) > _FEW_LEVELS or problem.rows > _FEW_ROWS:
        return False
    uneven = any(sizes.max() >= 4 * sizes.min() for sizes in map(np.bincount, problem.terms))
    return uneven or bool(point.traces[-1] * point.variances[-1] < 12)


def _fit(problem: Problem, point: Point) -> RemlFit:
    variances, criterion = point.variances * problem.scale**2, problem.criterion(point)
    if point.variances[-1] <= LEAST_RESIDUAL:
        variances[point.variances <= LEAST_RESIDUAL] = 0
        # The likelihood has no bound if the residual keeps degrees of freedom of its own.
        if point.traces[-1] * point.variances[-1] > 0.5:
            criterion = -np.inf
    covariance = 2 * inverse(point.expected) * problem.scale**4
    return RemlFit(variances, criterion, covariance, *problem.fixed_effects(point), problem, point)
