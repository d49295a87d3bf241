"""Henderson's Method I: equate the sums of squares of an unbalanced table to their expectations.

Each sum of squares is a quadratic form y'Qy, with Q a signed sum of projections on cell means.
With V_u = Z_u Z_u', its expectation is Σ_u σ²_u tr(Q V_u), and under normality
Cov(y'Qy, y'Ry) = 2 Σ_u Σ_w σ²_u σ²_w tr(Q V_u R V_w).
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import combinations, combinations_with_replacement

import numpy as np

from polykay_gen.components.findings import Factor
from polykay_gen.components.fit import Fit, Shape
from polykay_gen.components.intervals import satterthwaite
from polykay_gen.components.traces import Matrix, Traces
from polykay_gen.errors import InputError, LimitError
from polykay_gen.lattice.structure import Stratum
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import Floats
from polykay_gen.progress import track
from polykay_gen.reading.numerals import Response
from polykay_gen.wording import listed

MAX_STRATA_WITH_ERRORS = 20
MAX_OPERATIONS_FOR_ERRORS = 2e9
_ROUNDING = 1e-11


class Henderson:
    """Strata of fixed factors alone get no estimate. See `Estimator` for the attributes."""

    method = "Henderson's Method I"
    interval_method = "Satterthwaite"

    def __init__(self, layout: Layout, factors: Sequence[Factor]) -> None:
        _require_unbiased(factors)
        self._layout, self._traces = layout, Traces(layout)
        structure = layout.structure
        self._strata = strata = structure.strata
        self._projections = [Matrix(stratum, projects=True) for stratum in ((), *strata)]
        self._spreads = [Matrix(stratum, projects=False) for stratum in strata]
        self._random = np.array([not all(factors[k].fixed for k in s) for s in strata])
        self.notes = [
            "Distribution-free standard errors, skewness and kurtosis need a balanced table."
        ]

        self._signs = np.zeros((len(strata), len(strata) + 1))
        for row, stratum in zip(self._signs, strata):
            for sign, coarser in _signed_subsets(stratum, structure.innermost(stratum)):
                row[((), *strata).index(coarser)] = sign
        # Effects that are constant in every one of Q's cells cancel exactly, not to rounding.
        outer = [set(stratum) - set(structure.innermost(stratum)) for stratum in strata]
        self._reaches = np.array([[not set(u) <= within for u in strata] for within in outer])
        traces = [[self._traces(p, v) for v in self._spreads] for p in self._projections]
        self.expectations = self._signs @ traces * self._reaches
        self.df = self._signs @ [layout.grouping(p.stratum).cells for p in self._projections]
        if spent := [name for name, df in zip(layout.names, self.df) if df <= 0]:
            self.notes.append(
                f"The filled cells leave no degrees of freedom for {listed(spent)}, which can "
                "therefore hardly be separated from the other components."
            )
        self._solver = self._inverse(self.expectations[np.ix_(self._random, self._random)])

    def fit(self, *responses: Floats) -> Fit:
        pairs = list(combinations_with_replacement(range(len(responses)), 2))
        sums = self._sums_of_products([y - y.mean() for y in responses], pairs)
        estimates = np.full(sums.shape, np.nan)
        estimates[self._random] = self._solver @ sums[self._random]
        unknown = np.full((sums.size, sums.size), np.nan)
        normal = unknown.copy()
        if self._fourth_order is not None:
            kept = np.repeat(self._random, len(pairs))
            normal[np.ix_(kept, kept)] = _unbiased_covariance(
                self._fourth_order, estimates[self._random], pairs
            )
        return Fit(estimates.ravel(), unknown, normal, sums.ravel(), distribution_free=False)

    def interval(self, fit: Fit, weights: Floats, level: float) -> tuple[float, float]:
        value, _, variance = fit.combined(weights)
        return satterthwaite(value, variance, level)

    def shapes(self, values: Floats) -> list[Shape]:
        return [Shape()] * len(self._strata)

    def polykays(self, responses: Sequence[Response]) -> dict[str, float]:
        raise InputError(
            "Polykays exist only for a balanced table. Balance it, or leave out --polykays."
        )

    def _inverse(self, coefficients: Floats) -> Floats:
        _, singular, directions = np.linalg.svd(coefficients)
        undetermined = directions[singular < _ROUNDING * self._layout.rows]
        if len(undetermined):
            names = np.array(self._layout.names, dtype=object)[self._random]
            raise InputError(
                "These cells cannot separate the components "
                f"{listed(names[abs(undetermined).max(axis=0) > 1e-6].tolist())}. "
                "Fill more cells, or leave a factor out of the structure."
            )
        return np.linalg.inv(coefficients).astype(float)

    def _sums_of_products(self, responses: list[Floats], pairs: list[tuple[int, int]]) -> Floats:
        """Projections are paired off, so that means are subtracted before they are squared."""
        layout = self._layout
        means = {}
        for stratum in ((), *self._strata):
            cells = layout.grouping(stratum)
            means[stratum] = [np.bincount(cells.codes, y) / cells.sizes for y in responses]
        sums = np.zeros((len(self._strata), len(pairs)))
        for row, stratum in zip(sums, self._strata):
            *others, last = layout.structure.innermost(stratum)
            for sign, inner in _signed_subsets(stratum, others):
                outer = tuple(k for k in inner if k != last)
                holders, sizes = layout.enclosing(inner, outer), layout.grouping(inner).sizes
                gaps = [fine - coarse[holders] for fine, coarse in zip(means[inner], means[outer])]
                row += [sign * np.sum(sizes * gaps[r] * gaps[s]) for r, s in pairs]
        return sums

    @cached_property
    def _fourth_order(self) -> Floats | None:
        """tr(A_i V_u A_j V_w) at [i, j, u, w], where y'A_i y estimates component i."""
        try:
            traces = self._traces_of_four()
        except LimitError as error:
            self.notes.append(f"Normal-theory standard errors were not computed: {error}.")
            return None
        sums = np.einsum("is,jt,stuw->ijuw", self._signs, self._signs, traces, optimize=True)
        both = self._reaches[:, None, :] & self._reaches[None, :, :]
        sums = (sums * both[..., :, None] * both[..., None, :])[np.ix_(*[self._random] * 4)]
        solver = self._solver
        return np.asarray(np.einsum("is,jt,stuw->ijuw", solver, solver, sums, optimize=True))

    def _traces_of_four(self) -> Floats:
        count = len(self._strata)
        if count > MAX_STRATA_WITH_ERRORS:
            raise LimitError(f"there are {count} strata and the limit is {MAX_STRATA_WITH_ERRORS}")
        self._traces.limit(MAX_OPERATIONS_FOR_ERRORS)
        traces = np.empty((count + 1, count + 1, count, count))
        pairs = list(combinations_with_replacement(enumerate(self._projections), 2))
        for (s, first), (t, second) in track(pairs, "Standard errors"):
            for (u, one), (w, other) in combinations_with_replacement(enumerate(self._spreads), 2):
                trace = self._traces(first, one, second, other)
                traces[s, t, u, w] = traces[t, s, u, w] = trace
                traces[s, t, w, u] = traces[t, s, w, u] = trace
        return traces


def _require_unbiased(factors: Sequence[Factor]) -> None:
    """Fixed effects drop out of a sum of squares only if it is taken within their cells."""
    fixed, random = {f.name for f in factors if f.fixed}, [f for f in factors if not f.fixed]
    if any(factor.population < np.inf for factor in random):
        raise InputError(
            "Finite populations need a balanced table. Balance it, or leave out --population."
        )
    if not random:
        raise InputError(
            "Every factor is fixed, so an unbalanced table has no component to estimate. "
            "Leave out --fixed."
        )
    if not all(fixed <= set(factor.within) for factor in random):
        raise InputError(
            "On an unbalanced table Henderson's Method I is biased unless every random factor is "
            "nested in all the fixed ones. Balance the table, leave out --fixed to treat every "
            "factor as random, or fit a mixed model by REML."
        )


def _signed_subsets(stratum: Stratum, optional: Collection[int]) -> Iterator[tuple[int, Stratum]]:
    for size in range(len(optional) + 1):
        for dropped in combinations(optional, size):
            yield (-1) ** size, tuple(k for k in stratum if k not in dropped)


def _unbiased_covariance(traces: Floats, estimates: Floats, pairs: list[tuple[int, int]]) -> Floats:
    """Findings the covariances without the bias of putting estimates in place of components.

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
