"""Variance components, and the two estimates of their covariance matrix."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .cells import _innermost
from .evaluating import _estimable_keys, _evaluate
from .keys import _lacking_levels, _suffices
from .module import _COMPONENTS, _DEGREE, _PRODUCTS, _RESPONSES, Array, Keys, Levels, Sizes
from .products import (
    _WHY_NO_PRODUCTS,
    _combine,
    _covariance_needs,
    _covariance_terms,
    _most,
    _population_sizes,
)
from .reading import _Data, _plain, _read


class VarianceComponents:
    """Estimates in the order of `names`, after any batch axes. What cannot be estimated is nan.

    names              each stratum's factors, joined by colons
    estimates          unbiased, so possibly negative
    covariance         of the estimates: unbiased under any distribution
    normal_covariance  of the estimates: unbiased if the effects are normal
    se, normal_se      standard errors: the square roots of those two diagonals, as floats
    mean_squares, df   the analysis of variance
    notes              the reason for each nan
    """

    _gaps = None  # A result that an earlier version stored has no record of them.

    def __init__(
        self,
        estimates: Array,
        covariance: Array | None,
        normal_covariance: Array,
        mean_squares: Array,
        df: Array,
        gaps: tuple | None = None,
    ) -> None:
        self.names = tuple(_COMPONENTS)
        self.estimates = estimates
        self._covariance = covariance
        self.normal_covariance = normal_covariance
        self.mean_squares = mean_squares
        self.df = df
        self._gaps = gaps

    @property
    def covariance(self) -> Array:
        if self._covariance is not None:
            return self._covariance
        if _DEGREE >= 4:
            raise ValueError(_WHY_NO_PRODUCTS)
        raise ValueError(
            "The distribution-free covariance needs polykays of degree 4, and this module stops "
            f"at {_DEGREE}. Generate it with --degree 4, or use normal_covariance."
        )

    @property
    def se(self) -> Array:
        return _root(_variances(self.covariance))

    @property
    def normal_se(self) -> Array:
        return _root(_variances(self.normal_covariance))

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [] if self._gaps is None else _why_nan(self, *self._gaps)
        if self._covariance is not None:
            below_zero = (_variances(self._covariance) < 0).reshape(-1, len(self.names)).any(0)
            if names := ", ".join(itertools.compress(self.names, below_zero)):
                notes.append(
                    f"The se of {names} is nan, because the unbiased estimate of its square is "
                    "negative. That is common with few levels. Use normal_se, or add levels."
                )
        return tuple(notes)

    def __repr__(self) -> str:
        shown = ["se", "covariance"]
        if self._covariance is None:
            shown = ["normal_se", "normal_covariance"]
        lines = [f"    names={self.names},"]
        for name in ["estimates", *shown]:
            text = repr(getattr(self, name)).replace("\n", "\n" + " " * len(f"    {name}="))
            lines.append(f"    {name}={text},")
        if notes := self.notes:
            lines.append(f"    notes={notes},")
        return "\n".join(["VarianceComponents(", *lines, ")"])


def _variances(covariance: Array) -> Array:
    return np.diagonal(covariance, axis1=-2, axis2=-1).astype(float)


def _root(variances: Array) -> Array:
    return np.sqrt(np.where(variances < 0, math.nan, variances))


def _why_nan(
    result: VarianceComponents, reasons: tuple, in_estimates: Array, in_covariance: Array
) -> list[str]:
    """A nan that the shape does not explain comes from the data."""
    expected = [(result.estimates, in_estimates)]
    if result._covariance is not None:
        expected.append((result.covariance, in_covariance))
    if not any((np.isnan(values.astype(float)) & ~gaps).any() for values, gaps in expected):
        return list(reasons)
    return [
        *reasons,
        "Some values are nan, because y holds nan or infinity, or values so large that their "
        "powers overflow. Polykays need a complete array. Rescale large values.",
    ]


def _variance_components(responses: list, population: Sizes, exact: bool) -> VarianceComponents:
    return _components_and_polykays(responses, population, exact, ())[0]


def _components_and_polykays(responses: list, population: Sizes, exact: bool, keys: Keys) -> tuple:
    """The components, and those of these polykays that can be estimated, from one set of sums."""
    if not _COMPONENTS:
        raise ValueError(
            "This module lacks variance components. Generate it with --degree 2 for the "
            "estimates, or --degree 4 for their standard errors too, and without --only."
        )
    data = _read(responses, exact)
    plan = _plan_components(data.levels, _population_sizes(population, data.levels), bool(exact))
    wanted = _estimable_keys(keys, data.levels)
    keys = (*plan.keys, *(key for key in wanted if key not in plan.keys))
    values = _evaluate(data, keys, tuple(square for *_, square in _COMPONENTS.values()))
    by_key = dict(zip(keys, values))
    with np.errstate(over="ignore", invalid="ignore"):
        components = _components(data, plan, by_key, values[len(keys) :])
    return components, {key: by_key[key] for key in wanted}


def _components(
    data: _Data, plan: _ComponentPlan, by_key: dict, sums_of_squares: list
) -> VarianceComponents:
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
    return VarianceComponents(estimates, free, normal, squares, np.array(plan.df), plan.gaps)


class _ComponentPlan(NamedTuple):
    df: list
    to_mean_square: list
    from_mean_squares: np.ndarray
    from_cap_sigmas: np.ndarray
    covariances: dict | None
    keys: tuple
    gaps: tuple


@lru_cache(maxsize=32)
def _plan_components(levels: Levels, population: tuple, exact: bool) -> _ComponentPlan:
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
    covariances, needs = None, [levels]
    if _PRODUCTS and _DEGREE >= 4:
        covariances = {}
        for i, j in itertools.combinations_with_replacement(range(count), 2):
            a, b = components[i][2], components[j][2]
            needs.append(_covariance_needs(a, b, population))
            if _suffices(levels, needs[-1]):
                terms = _covariance_terms(a, b, levels, population)
                covariances[i, j] = {key: number(weight) for key, weight in terms.items()}
    keys = tuple(sorted(set().union(*(covariances or {}).values())))
    gaps = _gaps(levels, _most(needs), df, from_squares, from_sigmas, covariances or {})
    return _ComponentPlan(df, to_mean_square, from_squares, from_sigmas, covariances, keys, gaps)


def _gaps(
    levels: Levels,
    covariance_needs: Levels,
    df: list[int],
    from_squares: Array,
    from_sigmas: Array,
    covariances: dict,
) -> tuple:
    """Why any data of this shape give a nan, and where: in the estimates, and in the covariance."""
    reasons = []
    if lacking := _lacking_levels([2] * len(levels), levels):
        reasons.append(f"Estimates that are nan need at least {lacking}.")
    if lacking := _lacking_levels(covariance_needs, levels):
        reasons.append(
            f"The covariance has nan, because the whole of it needs at least {lacking}. "
            "normal_covariance and normal_se need only 2."
        )
    squares = np.where(df, 0, math.nan)
    sigmas = np.full((len(df), len(df)), math.nan)
    for i, j in covariances:
        sigmas[i, j] = sigmas[j, i] = 0
    in_estimates = np.isnan(_apply(from_squares.astype(float), squares))
    return tuple(reasons), in_estimates, np.isnan(_propagate(from_sigmas.astype(float), sigmas))


def _normal_theory(squares: Array, df: list[int], data: _Data) -> Array:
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


def _apply(weights: Array, values: Array) -> Array:
    """weights @ values along the last axis, where a weight of zero ignores a nan."""
    missing = values != values
    result = np.where(missing, 0, values) @ weights.T
    result[missing @ (weights != 0).T] = math.nan
    return result


def _propagate(weights: Array, covariance: Array) -> Array:
    result = _apply(weights, _apply(weights, covariance).swapaxes(-1, -2))
    return (result + result.swapaxes(-1, -2)) / 2
