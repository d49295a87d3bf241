"""Estimates for a balanced table. Every one comes from running the generated module."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from itertools import compress, product
from typing import Any, TypeVar

import numpy as np

from polykay_gen.algebra.components import expected_mean_square
from polykay_gen.components.estimators.generated_modules import (
    degree_4_fits,
    module_for,
    one_sample_module,
)
from polykay_gen.components.estimators.protocol import (
    OBSERVED,
    Anova,
    Fit,
    Shape,
    Solution,
    Uncertainty,
    misfit_tail,
)
from polykay_gen.components.model import Model
from polykay_gen.components.uncertainty.dependence import ObservedEffects
from polykay_gen.components.uncertainty.normal_theory import modified_large_sample
from polykay_gen.components.uncertainty.pivots import MeanSquares, Pivots, Tails
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import stratum_pattern
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Response

T = TypeVar("T")

MAX_POLYKAYS = 4_200
_ROUNDING = 1e-13


class PolykayEstimator:
    """A stratum that the model leaves out is pooled into the first term that has its factors."""

    method = "polykays"
    interval_method = "modified large-sample"

    def __init__(self, model: Model) -> None:
        self._model, self._layout = model, model.layout
        self._population = tuple(factor.population for factor in model.factors)
        structure = model.layout.structure
        # Names do not matter to the arithmetic, so one module serves every table of this form.
        self._form = Structure(tuple(f"f{k}" for k in range(len(structure))), structure.nesting)
        self._fits = degree_4_fits(model.layout)
        self.notes: list[str] = []
        self._all_df = np.array([self._df(stratum) for stratum in structure.strata], dtype=float)
        rows = self._all_df[:, None] * list(map(self._expectation, structure.strata))
        self._pooled = model.pooling @ rows
        self.df = model.pooling @ self._all_df
        self.expectations = self._pooled[:, list(map(structure.strata.index, model.terms))]
        if model.leftover:
            self.expectations[:, -1] = self.df
        self._solver = np.linalg.inv(self.expectations / self.df[:, None])

    def anova(self, response: Response) -> Anova:
        module, array = module_for(self._form, 1, 0), self._layout.arrange(response.values)
        sums = self._sums(module.variance_components(array, population=self._population))
        return Anova(self.df, self.expectations, sums.ravel())

    def fit(self, *responses: Floats) -> Fit:
        arrays = list(map(self._layout.arrange, responses))
        result = self._run(
            lambda module: module.variance_components(*arrays, population=self._population),
            len(arrays),
        )
        return self._fit(result)[0]

    def _run(self, work: Callable[[Any], T], responses: int = 1) -> T:
        """Run `work` on the module of degree 4, or on that of degree 2 if memory is short."""
        if self._fits:
            with suppress(MemoryError):
                return work(module_for(self._form, responses, MAX_POLYKAYS))
        self._fits = False
        self.notes.append("The polykays of degree 4 do not fit in memory, so none was used.")
        return work(module_for(self._form, responses, 0))

    def _fit(self, result: Any) -> tuple[Fit, Floats]:
        """The fit and the sums of squares, from a module's `VarianceComponents`."""
        sums, normal = self._sums(result), result.normal_covariance
        try:
            covariance = result.covariance
        except ValueError:
            covariance = normal * np.nan
            if self._fits:
                self.notes.append("There are too many polykays of degree 4, so none was used.")
        if not self._model.dropped:
            return Fit(result.estimates, covariance, normal), sums.ravel()
        # The pooled estimates are combinations of those of the whole structure.
        weights = np.kron(self._solver @ (self._pooled / self.df[:, None]), np.eye(sums.shape[1]))
        weights[abs(weights) < _ROUNDING] = 0
        normal = self._pooled_covariance(sums / self.df[:, None])
        return Fit(weights @ result.estimates, _carried(weights, covariance), normal), sums.ravel()

    def solve(self, response: Response) -> Solution:
        array = self._layout.arrange(response.values)
        result, polykays = self._run(lambda module: self._components_and_cumulants(module, array))
        fit, sums = self._fit(result)
        squares = MeanSquares(sums / self.df, self.df, self._solver)
        tails, shapes, observed = [], [], []
        for term, df in zip(self._model.terms, self.df.tolist()):
            effects = self._effects(array, term)
            tails.append(Tails.of(effects, df))
            shapes.append(self._shape(polykays, term) or self._observed_shape(effects, term))
            scores = self._layout.by_cell(effects, term)
            observed.append(ObservedEffects(scores, None, df) if scores.any() else None)
        covariance = self._independent_covariance(fit, squares, tails)

        def interval(weights: Floats, level: float) -> tuple[float, float]:
            return modified_large_sample(squares.terms(weights), self.df, level)

        negative = np.flatnonzero(self._model.random & (fit.estimates < 0)).tolist()
        each, strict = np.eye(len(self.df)), 1 - 2 * misfit_tail(self._model)
        return Solution(
            fit,
            Anova(self.df, self.expectations, sums),
            Uncertainty.of(self._model, Pivots(squares, tails), covariance, observed),
            shapes,
            interval,
            [s for s in negative if interval(each[s], strict)[1] < 0],
        )

    def polykays(self, responses: Sequence[Response]) -> dict[str, float]:
        """Every polykay. The response's offset is added back only where the mean matters."""
        arrays = [self._layout.arrange(response.values) for response in responses]
        centred = self._run(lambda module: module.polykays(*arrays), len(arrays))
        moved = [y + float(response.offset) for y, response in zip(arrays, responses)]
        whole = self._run(lambda module: module.polykays(*moved), len(arrays))
        return {key: float((whole if _holds_a_mean(key) else centred)[key]) for key in centred}

    def _sums(self, result: Any) -> Floats:
        squares = np.reshape(result.mean_squares, (len(self._all_df), -1))
        return np.asarray(self._model.pooling @ (squares * self._all_df[:, None]))

    def _pooled_covariance(self, squares: Floats) -> Floats:
        """The unbiased covariance under normality. A row of `squares` is a Wishart triangle."""
        pairs = [(0, 0), (0, 1), (1, 1)][: squares.shape[1]]
        covariance = np.zeros((squares.size, squares.size))
        for s, (m, df) in enumerate(zip(squares, self.df)):
            block = covariance[s * len(m) :, s * len(m) :]
            for (p, (a, b)), (q, (c, d)) in product(enumerate(pairs), repeat=2):
                crossed = m[a + c] * m[b + d] + m[a + d] * m[b + c]
                # With one degree of freedom the pairings cannot be told apart.
                unbiased = (df * crossed - 2 * m[p] * m[q]) / (df - 1) if df > 1 else crossed
                block[p, q] = unbiased / (df + 2)
        return _carried(np.kron(self._solver, np.eye(len(pairs))).astype(float), covariance)

    def _independent_covariance(
        self, fit: Fit, squares: MeanSquares, tails: Sequence[Tails]
    ) -> Floats:
        """Independent effects add κ₄/I to the variance of their own component, and to no other.

        A term's observed effects include means of the finer terms' effects, whose cumulants are
        therefore subtracted first.
        """
        model, rows = self._model, self._layout.rows
        cells = np.array([math.prod(self._layout.shape[k] for k in term) for term in model.terms])
        variances = np.maximum(np.linalg.solve(model.restriction, fit.estimates), 0)
        cumulants = np.zeros(len(model))
        for s, term in reversed(list(enumerate(model.terms))):
            if model.random[s] and tails[s].levels:
                finer = np.array([set(term) < set(other) for other in model.terms])
                seen = tails[s].kurtosis * (squares.values[s] * cells[s] / rows) ** 2
                own = seen - finer @ (cumulants * (cells[s] / cells) ** 3)
                cumulants[s] = max(own, -2 * variances[s] ** 2)
        added = np.diag(cumulants / cells * self.df / (self.df + 2))
        return fit.normal_covariance + _carried(model.restriction, added)

    def _effects(self, array: Floats, term: Stratum) -> Floats:
        """The summed effects of the strata that a term pools. Mere rounding error becomes 0."""
        pooled = self._model.pooling[self._model.terms.index(term)]
        parts = []
        for stratum in compress(self._form.strata, pooled):
            outside = tuple(k for k in range(array.ndim) if k not in stratum)
            effects = array.mean(outside, keepdims=True) if outside else array.copy()
            for axis in self._form.innermost(stratum):
                effects -= effects.mean(axis, keepdims=True)
            parts.append(effects)
        total = reduce(np.add, parts)
        return np.asarray(total if _largest(total) > _ROUNDING * _largest(array) else 0 * total)

    def _components_and_cumulants(self, module: Any, array: Floats) -> Any:
        """The components, and the polykays that give each term's shape, in one pass over the table.

        The module keeps this function private, so that its public interface stays small.
        """
        terms = () if self._model.dropped else self._model.terms
        keys = {self._cumulant(term, r) for term in terms for r in (2, 3, 4)}
        offered = tuple(sorted(keys.intersection(module.KEYS)))
        return module._components_and_polykays([array], self._population, False, offered)

    def _shape(self, polykays: dict[str, float], term: Stratum) -> Shape | None:
        k2, k3, k4 = (polykays.get(self._cumulant(term, r), math.nan) for r in (2, 3, 4))
        if k2 > 0 and not math.isnan(k4) and self._has_own_cumulants(term):
            return Shape(k3 / k2**1.5, k4 / k2**2, self.method)
        return None

    def _observed_shape(self, effects: Floats, term: Stratum) -> Shape:
        """Polykays need four levels of every factor, and few studies have four replicates."""
        if self._df(term) < 3 or not effects.any():
            return Shape()
        k = one_sample_module().polykays(effects.ravel())
        # The effects of two levels are mirror images, whatever their distribution.
        mirrored = any(effects.shape[axis] == 2 for axis in self._form.innermost(term))
        skewness = math.nan if mirrored else k["000"] / k["00"] ** 1.5
        return Shape(skewness, k["0000"] / k["00"] ** 2, OBSERVED)

    def _cumulant(self, stratum: Stratum, order: int) -> str:
        return key_of(stratum_pattern(self._form, stratum, "0" * order))

    def _has_own_cumulants(self, stratum: Stratum) -> bool:
        """Averaging over a finite population adds other strata's effects to this one's."""
        infinite = {k for k, size in enumerate(self._population) if math.isinf(size)}
        finer = (set(other) for other in self._form.strata if set(other) > set(stratum))
        return all(infinite & (s - set(stratum)) for s in finer)

    def _df(self, stratum: Stratum) -> int:
        inner = self._form.innermost(stratum)
        return math.prod(self._layout.shape[k] - (k in inner) for k in stratum)

    def _expectation(self, stratum: Stratum) -> list[float]:
        """Cornfield and Tukey's coefficient of each component in this stratum's mean square."""
        levels = self._layout.shape
        coefficients = dict.fromkeys(self._form.strata, 0.0)
        for other, outside, sampled in expected_mean_square(self._form, stratum):
            unsampled = math.prod(1 - levels[k] / self._population[k] for k in sampled)
            coefficients[other] = math.prod(levels[k] for k in outside) * unsampled
        return list(coefficients.values())


def _largest(values: Floats) -> float:
    """The largest absolute value, found without a copy of the array."""
    return float(max(values.max(), -values.min()))


def _carried(weights: Floats, covariance: Floats) -> Floats:
    """The covariance of weighted sums. An unknown entry makes nan only of the sums that use it."""
    spoiled = abs(weights) @ np.isnan(covariance) @ abs(weights).T > 0
    return np.where(spoiled, np.nan, weights @ np.nan_to_num(covariance) @ weights.T)


def _holds_a_mean(key: str) -> bool:
    """Whether some position stands alone in every row of the pattern."""
    rows = key.partition(":")[0].split("/")
    return any(all(row.count(row[p]) == 1 for row in rows) for p in range(len(rows[0])))
