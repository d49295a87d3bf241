"""REML for a model, and the distribution-free uncertainty of any unbalanced table."""

from functools import cached_property
from itertools import compress

import numpy as np

from polykay_gen.components.estimators.fixed_effects import FixedPart
from polykay_gen.components.estimators.mixed.failures import InseparableError
from polykay_gen.components.estimators.mixed.fit import RemlFit, fit_reml
from polykay_gen.components.estimators.mixed.fourth_cumulants import Forms, FourthCumulants
from polykay_gen.components.estimators.protocol import (
    Fit,
    Solution,
    Uncertainty,
    misfit_tail,
    observed_shapes,
)
from polykay_gen.components.model import Model
from polykay_gen.components.uncertainty.dependence import ObservedEffects
from polykay_gen.components.uncertainty.normal_theory import modified_large_sample
from polykay_gen.components.uncertainty.pivots import MeanSquares, Pivots, Tails
from polykay_gen.errors import InputError
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Response

_ROUNDING = 1e-13


class RemlEstimator:
    """It fits independent effects, as lme4 does, and reports the restricted model."""

    method = "REML"
    interval_method = "modified large-sample"

    def __init__(self, model: Model) -> None:
        self._model = model
        self._fits: dict[str, RemlFit | InputError] = {}
        self._random = np.flatnonzero(model.random)
        self._restriction = model.restriction[:, self._random]
        terms = compress(model.terms[:-1], model.random)
        self.terms = [model.layout.grouping(term).codes for term in terms]
        self.notes: list[str] = []

    @cached_property
    def _fixed(self) -> FixedPart:
        return FixedPart(self._model)

    def fitted(self, response: Response) -> RemlFit:
        """The fit of the random terms. Each response is fitted only once, even if that fails."""
        if response.name not in self._fits:
            self._fits[response.name] = self._attempt(response)
        if isinstance(outcome := self._fits[response.name], InputError):
            raise outcome
        return outcome

    def _attempt(self, response: Response) -> RemlFit | InputError:
        try:
            return fit_reml(response.values, self._fixed.matrix, self.terms)
        except InseparableError as error:
            involved = self._random[list(error.terms)].tolist()
            if len(involved) > 1:
                return self._model.inseparable(involved)
            return InputError(
                f"The fixed effects and covariates leave nothing of "
                f"{self._model.names[involved[0]]} to estimate. Leave one of them out."
            )
        except InputError as error:
            return error

    def solve(self, response: Response) -> Solution:
        model, reml = self._model, self.fitted(response)
        slopes = reml.coefficients, reml.coefficient_covariance
        estimates = self._restriction @ reml.variances
        for t in np.flatnonzero(~model.random):
            estimates[t] = self._fixed.variance(model.terms[t], *slopes)
        normal = self._restricted(reml.covariance)
        uncertainty = self.uncertainty(response)
        squares = uncertainty.pivots.squares
        return Solution(
            Fit(estimates, normal * np.nan, normal),
            None,
            uncertainty,
            observed_shapes(uncertainty, len(model)),
            lambda weights, level: modified_large_sample(squares.terms(weights), squares.df, level),
            self.too_negative(response),
            reml.criterion,
            self._fixed.effects(*slopes, float(response.offset)),
        )

    def too_negative(self, response: Response) -> list[int]:
        """The terms that stopped at 0, although the data point clearly below it."""
        p = self.fitted(response).boundary_p_values()
        return list(self._random[p < misfit_tail(self._model)].tolist())

    def uncertainty(self, response: Response, forms: Forms | None = None) -> Uncertainty:
        """The covariance is that of REML's estimates, or of `forms`. The pivots are the same."""
        model, reml = self._model, self.fitted(response)
        effects = FourthCumulants(reml.problem, reml.point)
        own = MeanSquares.implied_by(reml.variances, reml.covariance)
        seen = list(map(Tails.of, effects.standardised, own.df.tolist()))
        normal = [s for s, tails in enumerate(seen) if not tails.levels]

        # A fixed term gets a mean square of 0, so that every list has an entry for each term.
        values, df, solver = np.zeros(len(model)), np.ones(len(model)), np.eye(len(model))
        values[self._random], df[self._random] = own.values, own.df
        solver[:, self._random] = self._restriction @ own.solver
        by_term = dict(zip(self._random.tolist(), seen))
        tails = [by_term.get(t, Tails()) for t in range(len(model))]
        covariance = self._restricted(effects.free_covariance(normal, forms))
        pivots = Pivots(MeanSquares(values, df, solver), tails)
        observed = dict(zip(self._random.tolist(), effects.observed))
        if model.layout.replicated and not model.dropped and not model.covariates:
            observed[len(model) - 1] = self._within_cells(response)
        return Uncertainty.of(model, pivots, covariance, list(map(observed.get, range(len(model)))))

    def _within_cells(self, response: Response) -> ObservedEffects | None:
        """Deviations from the cells' means. Unlike REML's residuals, they hold no other term."""
        cells, y = self._model.layout.grouping(self._model.terms[-2]), response.values
        deviations = y - (np.bincount(cells.codes, y) / cells.sizes)[cells.codes]
        if abs(deviations).max() <= _ROUNDING * abs(y).max():
            return None
        return ObservedEffects(deviations, (1 - 1 / cells.sizes)[cells.codes], len(y) - cells.cells)

    def _restricted(self, covariance: Floats) -> Floats:
        known = np.outer(self._model.random, self._model.random)
        return np.where(known, self._restriction @ covariance @ self._restriction.T, np.nan)
