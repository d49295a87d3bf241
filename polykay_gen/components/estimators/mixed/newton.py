"""Minimise the REML criterion over variances that are not negative."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from polykay_gen.components.estimators.mixed.failures import ConvergenceError
from polykay_gen.components.estimators.mixed.problem import Point
from polykay_gen.layout.codes import Floats
from polykay_gen.progress import track

LEAST_RESIDUAL = 1e-14
"""As a share of the response's variance. A residual that ends here is 0."""

_MAX_STEPS = 100
_TOLERANCE = 1e-8
_TOLERANCE_IN_NOISE = 1e-5
_STEEPEST_FALL = 1e-3  # of the residual in one step
_NEAR = 1.0  # the fall of the criterion within which it is nearly quadratic
_SAME = 0.01  # squared standard errors between two searches that will end together
_MAX_HALVINGS = 30

Likelihood = Callable[[Floats], Point]


def minimise(
    model: Likelihood, start: Floats, cheap_steps: int, known: Point | None = None
) -> Point:
    """The first `cheap_steps` use the average information, which costs less than the expected.

    A search that is heading for a `known` optimum stops there at once.
    """
    point, before, least = model(start), None, np.inf
    for count in (steps := track(range(_MAX_STEPS), "REML")):
        variances, gradient = point.variances, point.traces - point.squares
        lower = np.zeros(len(variances))
        lower[-1] = max(LEAST_RESIDUAL, _STEEPEST_FALL * variances[-1])
        if count < cheap_steps:
            curvature = _average_curvature(point, before if least < _NEAR else None)
        else:
            curvature = _exact_curvature(point, (variances > lower) | (gradient < 0), least < _NEAR)
        step = _bounded_step(gradient, curvature, lower - variances)
        if known and (gap := variances + step - known.variances) @ known.expected @ gap < _SAME:
            point = known
            break

        # Beside its own size, a variance near 0 is judged by what the table can resolve.
        change = np.max(abs(step) / (variances + 1e-2 / np.sqrt(curvature.diagonal())))
        fall = -float(gradient @ step)
        stalled = count > cheap_steps and fall >= least
        sinking = step[-1] <= lower[-1] - variances[-1] < 0
        if change < (_TOLERANCE_IN_NOISE if stalled else _TOLERANCE) and not sinking:
            break
        before, least = point, min(least, fall)
        point = _descend(model, point, step, lower, fall)
    else:
        raise ConvergenceError
    list(steps)  # the progress is complete
    return point


def _descend(model: Likelihood, point: Point, step: Floats, lower: Floats, fall: float) -> Point:
    for halvings in range(_MAX_HALVINGS):
        variances = point.variances + step / 2**halvings
        trial = model(np.where(variances - lower > 1e-12 * point.variances, variances, lower))
        if trial.criterion < point.criterion:
            return trial
        # Near the optimum rounding hides the criterion's fall, but not its slope.
        if fall < 1e-4 and (trial.traces - trial.squares) @ step < fall:
            return trial
    raise ConvergenceError


def _exact_curvature(point: Point, free: NDArray[np.bool_], near: bool) -> Floats:
    """The Hessian where that is safe, or else Fisher's, which needs one step if balanced."""
    if near:
        hessian = np.where(np.outer(free, free), 2 * point.average - point.expected, 0)
        hessian += np.diag(point.expected.diagonal() * ~free)
        try:
            np.linalg.cholesky(hessian)
        except np.linalg.LinAlgError:
            return point.expected
        return hessian
    return point.expected


def _average_curvature(point: Point, before: Point | None) -> Floats:
    """The average information, scaled to imitate Fisher's and corrected by the last step."""
    squares = np.maximum(point.squares, 1e-12 * point.traces)
    ratios = np.sqrt(point.traces / squares)
    curvature: Floats = point.average * np.outer(ratios, ratios)
    if before is not None:
        step = point.variances - before.variances
        change = (point.traces - point.squares) - (before.traces - before.squares)
        predicted = curvature @ step
        if change @ step > 0.1 * predicted @ step > 0:
            curvature += np.outer(change, change) / (change @ step)
            curvature -= np.outer(predicted, predicted) / (predicted @ step)
    try:
        np.linalg.cholesky(curvature - 1e-6 * np.diag(curvature.diagonal()))
    except np.linalg.LinAlgError:
        return point.expected
    return curvature


def _bounded_step(gradient: Floats, curvature: Floats, lower: Floats) -> Floats:
    """Minimise the quadratic over steps of at least `lower`, by Murty's pivoting."""
    scales = np.sqrt(curvature.diagonal())
    gradient, curvature = gradient / scales, curvature / np.outer(scales, scales)
    held, identity = (lower == 0) & (gradient > 0), np.eye(len(lower))
    for _ in range(_MAX_STEPS):
        system = np.where(held[:, None], identity, curvature)
        step = np.linalg.solve(system, np.where(held, lower * scales, -gradient))
        wrong = np.where(held, gradient + curvature @ step < -1e-12, step < lower * scales)
        if not wrong.any():
            break
        held[wrong.argmax()] ^= True
    return np.where(held, lower, np.maximum(step / scales, lower))
