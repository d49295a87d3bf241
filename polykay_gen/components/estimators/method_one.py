"""Henderson's Method I: equate the sums of squares of an unbalanced table to their expectations.

Each sum of squares is a quadratic form y'Qy, with Q a signed sum of projections on cell means.
With V_u = Z_u Z_u', its expectation is Σ_u σ²_u tr(Q V_u), and under normality
Cov(y'Qy, y'Ry) = 2 Σ_u Σ_w σ²_u σ²_w tr(Q V_u R V_w).
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations, combinations_with_replacement, compress

import numpy as np

from polykay_gen.components.estimators.mixed.cumulant_weights import cumulant_weights
from polykay_gen.components.estimators.mixed.fourth_cumulants import Forms
from polykay_gen.components.estimators.protocol import (
    Anova,
    Fit,
    Solution,
    observed_shapes,
)
from polykay_gen.components.estimators.reml import RemlEstimator
from polykay_gen.components.estimators.traces import Matrix, Traces
from polykay_gen.components.model import Model
from polykay_gen.components.uncertainty.normal_theory import satterthwaite
from polykay_gen.errors import InputError, LimitError
from polykay_gen.lattice.structure import Stratum
from polykay_gen.layout.codes import Floats
from polykay_gen.progress import track
from polykay_gen.reading.table import Response
from polykay_gen.wording import listed

MAX_STRATA_WITH_ERRORS = 20
MAX_OPERATIONS_FOR_ERRORS = 2e9
_ROUNDING = 1e-11


class MethodOneEstimator:
    """A term whose factors are all fixed gets no estimate. `reml` gives the intervals."""

    method = "Henderson's Method I"
    interval_method = "Satterthwaite"

    def __init__(self, model: Model, reml: RemlEstimator) -> None:
        _require_unbiased(model)
        self._model, self._reml, layout = model, reml, model.layout
        self._traces, self._random = Traces(layout), model.random
        structure, strata = layout.structure, layout.structure.strata
        self._spreads = [Matrix(term, projects=False) for term in model.terms]
        self.notes: list[str] = []

        signs = np.zeros((len(strata), len(strata) + 1))
        for row, stratum in zip(signs, strata):
            for sign, coarser in _signed_subsets(stratum, structure.innermost(stratum)):
                row[((), *strata).index(coarser)] = sign
        signs = model.pooling @ signs
        self._signs = signs[:, signs.any(axis=0)]
        used = compress(((), *strata), np.abs(signs).sum(axis=0))
        self._projections = [Matrix(stratum, projects=True) for stratum in used]
        # Effects that are constant in every one of Q's cells cancel exactly, not to rounding.
        outer = [set(stratum) - set(structure.innermost(stratum)) for stratum in strata]
        reaches = [[not set(u) <= within for u in model.terms] for within in outer]
        self._reaches = model.pooling @ reaches > 0
        traces = [[self._traces(p, v) for v in self._spreads] for p in self._projections]
        self.expectations = self._signs @ traces * self._reaches
        self.df = self._signs @ [layout.grouping(p.stratum).cells for p in self._projections]
        if spent := [name for name, df in zip(model.names, self.df) if df <= 0]:
            self.notes.append(
                f"The filled cells leave no degrees of freedom for {listed(spent)}, which can "
                "therefore hardly be separated from the other components."
            )
        self._solver = self._inverse(self.expectations[np.ix_(self._random, self._random)])

    def fit(self, *responses: Floats) -> Fit:
        pairs = list(combinations_with_replacement(range(len(responses)), 2))
        sums = self._sums_of_products(responses, pairs)
        estimates = np.full(sums.shape, np.nan)
        estimates[self._random] = self._solver @ sums[self._random]
        unknown = np.full((sums.size, sums.size), np.nan)
        normal = unknown.copy()
        if self._fourth_order is not None:
            kept = np.repeat(self._random, len(pairs))
            with suppress(np.linalg.LinAlgError):  # A few rows may allow no unbiased estimate.
                normal[np.ix_(kept, kept)] = _unbiased_covariance(
                    self._fourth_order, estimates[self._random], pairs
                )
        return Fit(estimates.ravel(), unknown, normal)

    def anova(self, response: Response) -> Anova:
        sums = self._sums_of_products([response.values], [(0, 0)])
        return Anova(self.df, self.expectations, sums.ravel())

    def solve(self, response: Response) -> Solution:
        fit = self.fit(response.values)

        def interval(weights: Floats, level: float) -> tuple[float, float]:
            value, _, variance = fit.combined(weights)
            return satterthwaite(value, variance, level)

        uncertainty, forms, too_negative = None, self._forms(), []
        try:
            uncertainty = self._reml.uncertainty(response, forms)
            too_negative = [s for s in self._reml.too_negative(response) if fit.estimates[s] < 0]
        except InputError as error:
            self.notes.append(f"Distribution-free errors and intervals need a REML fit. {error}")
        if uncertainty and forms is None:
            uncertainty = uncertainty._replace(covariance=fit.covariance)
        shapes = observed_shapes(uncertainty, len(self.df))
        return Solution(fit, self.anova(response), uncertainty, shapes, interval, too_negative)

    def variances_at(self, components: Floats) -> Floats | None:
        """The variances of the estimates, for normal effects with these true components."""
        if self._fourth_order is None:
            return None
        return np.asarray(2 * np.einsum("iiuw,u,w->i", self._fourth_order, components, components))

    def _forms(self) -> Forms | None:
        if self._fourth_order is None:
            return None
        cells = [self._model.layout.grouping(p.stratum).codes for p in self._projections]
        coefficients = self._solver @ self._signs[self._random]
        weights = cumulant_weights(coefficients, cells, self._reml.terms)
        return Forms(self._fourth_order, weights)

    def _inverse(self, coefficients: Floats) -> Floats:
        _, singular, directions = np.linalg.svd(coefficients)
        undetermined = directions[singular < _ROUNDING * self._model.layout.rows]
        if len(undetermined):
            involved = np.flatnonzero(self._random)[abs(undetermined).max(axis=0) > 1e-6]
            raise self._model.inseparable(involved.tolist())
        return np.linalg.inv(coefficients).astype(float)

    def _sums_of_products(
        self, responses: Sequence[Floats], pairs: list[tuple[int, int]]
    ) -> Floats:
        """Projections are paired off, so that means are subtracted before they are squared."""
        layout = self._model.layout
        strata = layout.structure.strata
        means, responses = {}, [y - y.mean() for y in responses]
        for stratum in ((), *strata):
            cells = layout.grouping(stratum)
            means[stratum] = [np.bincount(cells.codes, y) / cells.sizes for y in responses]
        sums = np.zeros((len(strata), len(pairs)))
        for row, stratum in zip(sums, strata):
            *others, last = layout.structure.innermost(stratum)
            for sign, inner in _signed_subsets(stratum, others):
                outer = tuple(k for k in inner if k != last)
                holders, sizes = layout.enclosing(inner, outer), layout.grouping(inner).sizes
                gaps = [fine - coarse[holders] for fine, coarse in zip(means[inner], means[outer])]
                row += [sign * np.sum(sizes * gaps[r] * gaps[s]) for r, s in pairs]
        return self._model.pooling @ sums

    @cached_property
    def _fourth_order(self) -> Floats | None:
        """tr(A_i V_u A_j V_w) at [i, j, u, w], where y'A_i y estimates component i."""
        try:
            traces = self._traces_of_four()
        except LimitError as error:
            self.notes.append(f"Method I's standard errors were not computed: {error}.")
            return None
        sums = np.einsum("is,jt,stuw->ijuw", self._signs, self._signs, traces, optimize=True)
        both = self._reaches[:, None, :] & self._reaches[None, :, :]
        sums = (sums * both[..., :, None] * both[..., None, :])[np.ix_(*[self._random] * 4)]
        solver = self._solver
        return np.asarray(np.einsum("is,jt,stuw->ijuw", solver, solver, sums, optimize=True))

    def _traces_of_four(self) -> Floats:
        count = len(self._model)
        if count > MAX_STRATA_WITH_ERRORS:
            raise LimitError(f"there are {count} strata and the limit is {MAX_STRATA_WITH_ERRORS}")
        self._traces.limit(MAX_OPERATIONS_FOR_ERRORS)
        traces = np.empty((len(self._projections),) * 2 + (count, count))
        pairs = list(combinations_with_replacement(enumerate(self._projections), 2))
        for (s, first), (t, second) in track(pairs, "Standard errors"):
            for (u, one), (w, other) in combinations_with_replacement(enumerate(self._spreads), 2):
                trace = self._traces(first, one, second, other)
                traces[s, t, u, w] = traces[t, s, u, w] = trace
                traces[s, t, w, u] = traces[t, s, w, u] = trace
        return traces


def _require_unbiased(model: Model) -> None:
    """Fixed effects drop out of a sum of squares only if it is taken within their cells."""
    if model.finite:
        raise InputError(
            "Finite populations need a balanced table. Balance it, or leave out --population."
        )
    fixed, random = (
        {f.name for f in model.factors if f.fixed},
        [f for f in model.factors if not f.fixed],
    )
    if not all(fixed <= set(factor.within) for factor in random) or (fixed and model.leftover):
        raise InputError(
            "On an unbalanced table Henderson's Method I is biased unless every random factor is "
            "nested in all the fixed ones. Balance the table, leave out --fixed to treat every "
            "factor as random, or fit one response by --method reml."
        )


def _signed_subsets(stratum: Stratum, optional: Collection[int]) -> Iterator[tuple[int, Stratum]]:
    for size in range(len(optional) + 1):
        for dropped in combinations(optional, size):
            yield (-1) ** size, tuple(k for k in stratum if k not in dropped)


def _unbiased_covariance(traces: Floats, estimates: Floats, pairs: list[tuple[int, int]]) -> Floats:
    """Estimate the covariances without the bias of putting estimates in place of components.

    Let θ hold the products of true components, and B the traces. Four responses pair up in three
    ways, and the product of estimates for pairing a has the mean θ_a + B(θ_b + θ_c). Solving
    those equations gives θ, and so the covariance B(θ_b + θ_c). On a balanced table with one
    response this is 2·MS²/(df + 2).
    """
    count = len(estimates)
    b, identity = traces.reshape(count**2, count**2), np.eye(count**2)
    # With one degree of freedom the pairings cannot be told apart, and they are taken as equal.
    apart = np.linalg.pinv(identity - b, 1e-9) if len(pairs) > 1 else 0 * identity

    def product(r: int, s: int, t: int, u: int) -> Floats:
        first, second = (pairs.index((min(pair), max(pair))) for pair in ((r, s), (t, u)))
        outer = np.outer(estimates[:, first], estimates[:, second])
        return (outer + outer.T).ravel() / 2

    covariance = np.empty((count, len(pairs), count, len(pairs)))
    for p, (r, s) in enumerate(pairs):
        for q, (t, u) in enumerate(pairs):
            mean = (product(r, s, t, u) + product(r, t, s, u) + product(r, u, s, t)) / 3
            others = 2 * np.linalg.solve(identity + 2 * b, mean)
            others -= apart @ (product(r, s, t, u) - mean)
            covariance[:, p, :, q] = (b @ others).reshape(count, count)
    return covariance.reshape(estimates.size, estimates.size)
