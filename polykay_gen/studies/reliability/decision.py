"""Brennan's decision study: the coefficients of a mean over planned numbers of each facet."""

import math
from collections.abc import Collection, Mapping
from statistics import median_high
from typing import Any

import numpy as np

from polykay_gen.layout.codes import Floats
from polykay_gen.studies.indices import Fitted, Index

COEFFICIENTS = "G", "Phi"
MAX_OBSERVATIONS = 16_384
_MAX_PLANS = 300_000


class Decision:
    """The object's variance is τ. Its interactions with random facets are δ, and Δ is all but τ.

    A fixed facet moves its interaction with the object into τ, and drops its main effect. Any
    factor that nests the object is part of it. `sizes` has each facet's usual count in the table.
    """

    def __init__(self, fitted: Fitted, measured: int, fixed: Collection[int]) -> None:
        self._fitted, layout = fitted, fitted.model.layout
        own, names = layout.closure(measured), layout.structure.names
        facets = [k for k in range(len(names)) if k not in own]
        self.random = [names[k] for k in facets if k not in fixed]
        self.sizes = {}
        for k in facets:
            outer = own | layout.structure.nesting[k]
            counts = np.bincount(layout.enclosing(outer | {k}, outer))
            self.sizes[names[k]] = int(median_high(counts.tolist()))
        terms = fitted.model.terms
        self._facets = [[names[k] for k in term if k not in own] for term in terms]
        involved = np.array([not own.isdisjoint(term) for term in terms])
        error = np.array([not set(self.random).isdisjoint(facets) for facets in self._facets])
        error[-1] = True  # With every facet fixed, it is still confounded with the error.
        self._universe = involved & ~error
        self._errors = {"G": involved & error, "Phi": error}

    def coefficient(self, name: str, plan: Mapping[str, int]) -> Index:
        universe, error = (
            self._weights(self._universe, plan),
            self._weights(self._errors[name], plan),
        )
        return self._fitted.index(name, lambda v: universe @ v / ((universe + error) @ v))

    def standard_errors(self, plan: Mapping[str, int]) -> list[Index]:
        def root(name: str, weights: Floats) -> Index:
            return self._fitted.index(name, lambda v: np.sqrt(weights @ v))

        kinds = zip(("relative", "absolute"), self._errors.values())
        return [root(name, self._weights(error, plan)) for name, error in kinds]

    def cheapest(self, name: str, target: float, held: Mapping[str, int]) -> dict[str, int]:
        """The plan with the fewest observations that reaches the target. `held` sizes stay fixed.

        Among equals, or if no plan reaches the target, the one with the highest coefficient wins.
        """
        free = [facet for facet in self.sizes if facet not in held]
        variances, most = np.maximum(self._fitted.estimates, 0), 16
        while True:
            sizes = _plans(len(free), most)
            plans = {
                **{f: np.full(len(sizes), n) for f, n in held.items()},
                **dict(zip(free, sizes.T)),
            }
            universe = variances @ self._weights(self._universe, plans)
            error = variances @ self._weights(self._errors[name], plans)
            values = np.divide(universe, universe + error, out=0 * error, where=universe > 0)
            enough = values >= target - 1e-12
            if enough.any() or most >= MAX_OBSERVATIONS or len(sizes) > _MAX_PLANS:
                cost = np.where(enough, sizes.prod(axis=1), math.inf)
                best = np.lexsort((-values, cost))[0]
                return {facet: int(plans[facet][best]) for facet in self.sizes}
            most *= 2

    def _weights(self, chosen: Any, plan: Mapping[str, Any]) -> Floats:
        """A row for each component. The plan's sizes may be arrays."""
        one = np.ones(np.shape(next(iter(plan.values()))))
        counts = (
            math.prod((plan[facet] for facet in facets), start=one) for facets in self._facets
        )
        return np.array([on / count for on, count in zip(chosen, counts)])


def _plans(facets: int, most: int) -> Any:
    """Every row of this many sizes whose product is at most `most`."""
    plans = np.ones((1, 0), int)
    for _ in range(facets):
        room = most // plans.prod(axis=1)
        sizes = np.arange(room.sum()) - np.repeat(room.cumsum() - room, room) + 1
        plans = np.column_stack([np.repeat(plans, room, axis=0), sizes])
    return plans
