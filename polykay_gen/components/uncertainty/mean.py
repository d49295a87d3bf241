"""The standard error of the mean of the readings, and its interval.

The effects of different terms and levels are uncorrelated even where they are not independent. So
the mean's variance is a weighted sum of the components, whatever their distribution.
"""

import math

import numpy as np
from scipy.special import ndtri, stdtrit

from polykay_gen.components.model import Model
from polykay_gen.components.uncertainty.normal_theory import satterthwaite_df
from polykay_gen.components.uncertainty.pivots import Pivots
from polykay_gen.layout.codes import Floats

_SKEW_WEIGHT = 1.5  # A small sample understates its skewness. Chosen by simulation.


def weights_in_mean(model: Model) -> Floats:
    """The weight of each component in the variance of the mean of the readings.

    A level with n of the N rows carries n/N of its effect into the mean. The mean of the effects
    over a whole finite population is part of what is estimated, so it is taken off.
    """
    layout, weights = model.layout, np.zeros(len(model))
    for s in np.flatnonzero(model.random):
        sizes = layout.grouping(model.terms[s]).sizes
        population = math.prod(model.factors[k].population for k in model.terms[s])
        is_leftover = model.leftover and s == len(model) - 1
        weights[s] = sizes @ sizes / layout.rows**2 - (0 if is_leftover else 1 / population)
    restricted = np.linalg.solve(model.restriction.T, weights)
    return np.where(restricted > 1e-12 * weights, restricted, 0)


def mean_margins(weights: Floats, pivots: Pivots, level: float) -> tuple[float, float, float]:
    """The standard error, and how far the interval reaches below the mean and above it.

    The interval is Student's, on Satterthwaite's df. Where the effects are skewed, the limit on
    the side of the long tail moves out by the first term of the Cornish-Fisher expansion.
    """
    squares = pivots.squares
    components = np.maximum(squares.solver @ squares.values, 0)
    variance = float(weights @ components)
    if not variance > 0:
        return 0.0, 0.0, 0.0
    terms = weights @ squares.solver * np.linalg.solve(squares.solver, components)
    # The approximation can fall below the df of every mean square when their signs differ.
    df = max(satterthwaite_df(terms, squares.df), squares.df[terms > 0].min(), 1)
    t = float(stdtrit(df, (1 + level) / 2))
    skewness = sum(
        share**1.5 * tails.skewness / math.sqrt(tails.levels)
        for share, tails in zip(np.clip(terms / variance, 0, 1).tolist(), pivots.tails)
        if tails.levels
    )
    shift = _SKEW_WEIGHT * skewness * (2 * float(ndtri((1 + level) / 2)) ** 2 + 1) / 6
    error = math.sqrt(variance)
    return error, error * (t + max(-shift, 0)), error * (t + max(shift, 0))
