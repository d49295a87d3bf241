"""Estimates for a balanced table. Every one comes from running the generated module."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from polykay_gen.algebra.components import expected_mean_square
from polykay_gen.compiler import load
from polykay_gen.components.fit import OBSERVED, Fit, Shape
from polykay_gen.components.intervals import modified_large_sample
from polykay_gen.errors import LimitError
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import stratum_pattern
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.numerals import Response

MAX_POLYKAYS = 4_200
_ROUNDING = 1e-13


class Balanced:
    """`population` has one size for each factor. See `Estimator` for the attributes."""

    method = "polykays"
    interval_method = "modified large-sample"

    def __init__(self, layout: Layout, population: Sequence[float]) -> None:
        self._layout, self._population = layout, tuple(population)
        structure = layout.structure
        # Names do not matter to the arithmetic, so one module serves every table of this form.
        self._form = Structure(tuple(f"f{k}" for k in range(len(structure))), structure.nesting)
        self.notes: list[str] = []
        self.df = np.array([self._df(stratum) for stratum in structure.strata], dtype=float)
        self.expectations = self.df[:, None] * list(map(self._expectation, structure.strata))

    def fit(self, *responses: Floats) -> Fit:
        arrays = map(self._layout.arrange, responses)
        result = self._module(len(responses)).variance_components(
            *arrays, population=self._population
        )
        sums = (np.reshape(result.mean_squares, (len(self.df), -1)) * self.df[:, None]).ravel()
        normal = result.normal_covariance
        try:
            return Fit(result.estimates, result.covariance, normal, sums, distribution_free=True)
        except ValueError:
            self.notes.append(
                "The structure has too many polykays of degree 4, so distribution-free standard "
                f"errors{' of covariances and correlations' * (len(responses) > 1)} are missing."
            )
            return Fit(result.estimates, normal * np.nan, normal, sums, distribution_free=False)

    def interval(self, fit: Fit, weights: Floats, level: float) -> tuple[float, float]:
        multipliers = np.linalg.solve(self.expectations.T, weights)
        # The method tells terms apart by sign, so one that is zero but for rounding must be zero.
        parts = multipliers * np.diag(self.expectations)
        multipliers[abs(parts) < 1e-13 * abs(parts).max()] = 0
        return modified_large_sample(multipliers * fit.sums_of_squares, self.df, level)

    def shapes(self, values: Floats) -> list[Shape]:
        array = self._layout.arrange(values)
        polykays = self._module(1).polykays(array)
        shapes = []
        for stratum in self._form.strata:
            k2, k3, k4 = (polykays.get(self._cumulant(stratum, r), math.nan) for r in (2, 3, 4))
            if k2 > 0 and not math.isnan(k4) and self._has_own_cumulants(stratum):
                shapes.append(Shape(k3 / k2**1.5, k4 / k2**2, self.method))
            else:
                shapes.append(self._observed_shape(array, stratum))
        return shapes

    def polykays(self, responses: Sequence[Response]) -> dict[str, float]:
        """Every polykay. The common part goes back in only for those that depend on the mean."""
        module = self._module(len(responses))
        arrays = [self._layout.arrange(response.values) for response in responses]
        centred = module.polykays(*arrays)
        whole = module.polykays(*(y + float(r.offset) for y, r in zip(arrays, responses)))
        return {key: float((whole if _holds_a_mean(key) else centred)[key]) for key in centred}

    def _module(self, responses: int) -> Any:
        """Degree 2 gives the estimates at once, where degree 4 would take minutes to derive."""
        with suppress(LimitError):
            if count_orbits(self._form, 4, responses) <= MAX_POLYKAYS:
                return load(self._form, 4, responses=responses)
        return load(self._form, 2, responses=responses)

    def _observed_shape(self, array: Floats, stratum: Stratum) -> Shape:
        """Polykays need four levels of every factor, and few studies have four replicates."""
        inner = self._form.innermost(stratum)
        outside = tuple(k for k in range(array.ndim) if k not in stratum)
        effects = array.mean(outside, keepdims=True)
        for axis in inner:
            effects = effects - effects.mean(axis, keepdims=True)
        if self._df(stratum) < 3 or abs(effects).max() <= _ROUNDING * abs(array).max():
            return Shape()
        k = load("A", 4).polykays(effects.ravel())
        # The effects of two levels are mirror images, whatever their distribution.
        mirrored = any(array.shape[axis] == 2 for axis in inner)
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


def _holds_a_mean(key: str) -> bool:
    """Whether some position stands alone in every row of the pattern."""
    rows = key.partition(":")[0].split("/")
    return any(all(row.count(row[p]) == 1 for row in rows) for p in range(len(rows[0])))
