"""Variance components, and the two estimates of their covariance matrix."""

import itertools
import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .cells import _innermost
from .evaluating import _estimable_keys, _evaluate
from .keys import _suffices
from .module import _COMPONENTS, _DEGREE, _PRODUCTS, _RESPONSES
from .products import _WHY_NO_PRODUCTS, _combine, _covariance_needs, _covariance_terms
from .reading import _plain, _read, _read_population


class VarianceComponents:
    """Estimates in the order of `names`, after any batch axes. What cannot be estimated is nan.

    names              each stratum's factors, joined by colons
    estimates          unbiased, so possibly negative
    covariance         of the estimates: unbiased under any distribution
    normal_covariance  of the estimates: unbiased if the effects are normal
    mean_squares, df   the analysis of variance
    """

    def __init__(self, estimates, covariance, normal_covariance, mean_squares, df):
        self.names = tuple(_COMPONENTS)
        self.estimates = estimates
        self._covariance = covariance
        self.normal_covariance = normal_covariance
        self.mean_squares = mean_squares
        self.df = df

    @property
    def covariance(self):
        if self._covariance is not None:
            return self._covariance
        if _DEGREE >= 4:
            raise ValueError(_WHY_NO_PRODUCTS)
        raise ValueError(
            "The distribution-free covariance needs polykays of degree 4, and this module stops "
            f"at {_DEGREE}. Generate it with --degree 4, or use normal_covariance."
        )

    def __repr__(self):
        return f"VarianceComponents(names={self.names}, estimates={self.estimates!r})"


def _variance_components(responses, population, exact):
    return _components_and_polykays(responses, population, exact, ())[0]


def _components_and_polykays(responses, population, exact, keys):
    """The components, and those of these polykays that can be estimated, from one set of sums."""
    if not _COMPONENTS:
        raise ValueError(
            "This module lacks variance components. Generate it with --degree 2 for the "
            "estimates, or --degree 4 for their standard errors too, and without --only."
        )
    data = _read(responses, exact)
    plan = _plan_components(data.levels, _read_population(population, data.levels), bool(exact))
    wanted = _estimable_keys(keys, data.levels)
    keys = (*plan.keys, *(key for key in wanted if key not in plan.keys))
    values = _evaluate(data, keys, tuple(square for *_, square in _COMPONENTS.values()))
    by_key = dict(zip(keys, values))
    with np.errstate(over="ignore", invalid="ignore"):
        components = _components(data, plan, by_key, values[len(keys) :])
    return components, {key: by_key[key] for key in wanted}


def _components(data, plan, by_key, sums_of_squares):
    count, sums = len(_COMPONENTS), zip(sums_of_squares, plan.to_mean_square)
    squares = np.stack([v * scale if scale else data.full(math.nan) for v, scale in sums], -1)
    free = None
    if plan.covariances is not None:
        sigmas = data.full(math.nan, count, count)
        for (i, j), terms in plan.covariances.items():
            sigmas[..., i, j] = sigmas[..., j, i] = _plain(_combine(terms, by_key, data))
        free = _propagate(plan.from_cap_sigmas, sigmas)
    normal = _propagate(plan.from_mean_squares, _normal_theory(squares, plan.df, data))
    estimates = _apply(plan.from_mean_squares, squares)
    return VarianceComponents(estimates, free, normal, squares, np.array(plan.df))


class _ComponentPlan(NamedTuple):
    df: list
    to_mean_square: list
    from_mean_squares: np.ndarray
    from_cap_sigmas: np.ndarray
    covariances: "dict | None"
    keys: tuple


@lru_cache(maxsize=32)
def _plan_components(levels, population, exact):
    """The weights, which depend only on the shape and the population.

    A cap sigma is a polykay of degree 2. In infinite populations it is a variance component.
    """
    number, dtype = (Fraction, object) if exact else (float, float)
    count, components = len(_COMPONENTS), list(_COMPONENTS.values())
    u = [Fraction(0) if size == math.inf else Fraction(1, size) for size in population]
    df, to_mean_square = [], []
    from_squares, from_sigmas = (np.full((count, count), number(0), dtype) for _ in range(2))
    for i, (stratum, responses, _, _) in enumerate(components):
        outside = math.prod(n for k, n in enumerate(levels) if k not in stratum)
        df.append(math.prod(levels[k] - (k in _innermost(stratum)) for k in stratum))
        to_mean_square.append(number(Fraction(outside, df[i])) if df[i] else None)
        for j, (other, other_responses, _, _) in enumerate(components):
            if responses == other_responses and set(stratum).issubset(other):
                extra = set(other).difference(stratum)
                weight = math.prod(levels[k] * u[k] - (k in _innermost(other)) for k in extra)
                from_squares[i, j] = number(Fraction(weight, outside))
                from_sigmas[i, j] = number(math.prod(u[k] for k in extra))
    covariances = None
    if _PRODUCTS and _DEGREE >= 4:
        covariances = {}
        for i, j in itertools.combinations_with_replacement(range(count), 2):
            a, b = components[i][2], components[j][2]
            if _suffices(levels, _covariance_needs(a, b, population)):
                terms = _covariance_terms(a, b, levels, population)
                covariances[i, j] = {key: number(weight) for key, weight in terms.items()}
    keys = tuple(sorted(set().union(*(covariances or {}).values())))
    return _ComponentPlan(df, to_mean_square, from_squares, from_sigmas, covariances, keys)


def _normal_theory(squares, df, data):
    """The covariance of the mean squares. Those of different strata are independent."""
    result = data.full(0, len(df), len(df))
    if _RESPONSES == 1:
        for i, nu in enumerate(df):
            result[..., i, i] = 2 * squares[..., i][()] ** 2 / (nu + 2)
        return result
    pairs = list(itertools.combinations_with_replacement(range(_RESPONSES), 2))
    for start in range(0, len(df), len(pairs)):
        nu, s = df[start], {}
        for i, (a, b) in enumerate(pairs, start):
            s[a, b] = s[b, a] = _plain(squares[..., i])
        for (i, (a, b)), (j, (c, d)) in itertools.product(enumerate(pairs, start), repeat=2):
            crossed = s[a, c] * s[b, d] + s[a, d] * s[b, c]
            # With one degree of freedom the matrix has rank 1, and the correction is 0 / 0.
            correction = (crossed - 2 * s[a, b] * s[c, d]) / (nu - 1) if nu > 1 else 0
            result[..., i, j] = (crossed + correction) / (nu + 2)
    return result


def _apply(weights, values):
    """weights @ values along the last axis, where a weight of zero ignores a nan."""
    missing = values != values
    result = np.where(missing, 0, values) @ weights.T
    result[missing @ (weights != 0).T] = math.nan
    return result


def _propagate(weights, covariance):
    result = _apply(weights, _apply(weights, covariance).swapaxes(-1, -2))
    return (result + result.swapaxes(-1, -2)) / 2
