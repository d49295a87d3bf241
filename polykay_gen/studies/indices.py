"""An index is a function of the components. It gets both intervals from their pivots."""

import copy
import math
from collections.abc import Callable, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from polykay_gen.components.analysis import ModelRequest, analyse
from polykay_gen.components.estimators.choice import FOR_INDICES
from polykay_gen.components.notes import boundary_note, normality_note
from polykay_gen.components.uncertainty.pivots import MAX_LEVEL, Pivots, limits
from polykay_gen.errors import InputError
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.codes import Floats
from polykay_gen.layout.diagnosis import describe_imbalance, repeated_labels
from polykay_gen.reading.table import Table
from polykay_gen.wording import listed

_ROUNDING = 1e-18  # A variance this far below the largest is rounding error.


class Index(NamedTuple):
    """A function of the variance components, with two confidence intervals.

    Attributes
    ----------
    name : str
        The name of the index.
    estimate : float
        Its value at the estimated components.
    lower, upper : float
        The limits if the effects are normal and independent.
    lower_free, upper_free : float
        The recommended limits, which assume neither.
    """

    name: str
    estimate: float
    lower: float
    upper: float
    lower_free: float
    upper_free: float

    def mapped(self, name: str, increasing: Callable[[float], float]) -> "Index":
        """The index and its limits under an increasing function.

        :meta private:
        """
        return Index(name, *map(increasing, self[1:]))


class Fitted:
    """A study's components: by the analysis of variance if it is balanced, and else by REML.

    The recommended intervals are for the very levels of the factors `held`.
    """

    def __init__(
        self,
        table: Table,
        structure: Structure,
        terms: Sequence[Stratum],
        level: float,
        held: Sequence[int] = (),
    ) -> None:
        (response,) = table.responses
        if np.ptp(response.values) == 0:
            raise InputError(
                f"Every value of {response.name} is the same, so there is no variation to "
                "analyse. Check the column, or record more digits."
            )
        if level > MAX_LEVEL:
            raise InputError(f"The level of an index can be at most {MAX_LEVEL}. Lower it.")
        self._table, self._level = table, level
        request = ModelRequest(structure, terms, level, method=FOR_INDICES, held=held)
        self.result, self.model, pivots, draws = analyse(table, request)
        assert pivots is not None and draws is not None  # Only Method I can lack them.
        self.estimates = np.array([c.estimate for c in self.result.components])
        self.estimates = self._rounded(self.estimates)
        self._pivots = pivots
        self._draws = self._rounded(Pivots(pivots.squares).draws()), self._rounded(draws)

    def __getstate__(self) -> dict[str, Any]:
        """A stored result needs only the draws, so the pivots' classes stay free to change."""
        return {name: value for name, value in vars(self).items() if name != "_pivots"}

    def holding(self, factor: int) -> "Fitted":
        """The same fit, with recommended intervals for the very levels of one more factor."""
        pivots = self._pivots.holding(self.model.terms_of({*self.model.held, factor}))
        fitted = copy.copy(self)
        fitted._draws = self._draws[0], self._rounded(pivots.draws())
        return fitted

    def _rounded(self, values: Floats) -> Floats:
        return np.where(abs(values) < _ROUNDING * self.estimates.max(), 0, values)

    def index(self, name: str, function: Callable[[Floats], Any], signed: bool = False) -> Index:
        """`function` takes a row for each component.

        Negative ones count as 0, unless `signed` keeps those of the analysis of variance.
        """
        signed = signed and self.result.balanced
        with np.errstate(divide="ignore", invalid="ignore"):
            estimate, normal, free = (
                function(values if signed else np.maximum(values, 0))
                for values in (self.estimates, *self._draws)
            )
        return Index(
            name, float(estimate), *limits(normal, self._level), *limits(free, self._level)
        )

    def notes(self, negative_is: str = "and counts as 0") -> list[str]:
        """`negative_is` ends the sentence on a negative component."""
        layout = self.model.layout
        notes = [*self.result.warnings, *self._table.notes, *repeated_labels(layout)]
        # If the missing readings would fill the table, their own note has said where the holes are.
        if layout.rows + self._table.missing != math.prod(f.levels for f in self.result.factors):
            notes += describe_imbalance(layout)
        notes += normality_note(self.result.taken_as_normal)
        notes += [spread.description for spread in self.result.unequal_spreads]
        if not self.result.balanced:
            notes += boundary_note(list(compress(self.model.names, self.estimates == 0)))
        if negative := list(compress(self.model.names, self.estimates < 0)):
            notes.append(f"The variance of {listed(negative)} came out below 0, {negative_is}.")
        return list(dict.fromkeys(notes))


def checked_number(
    value: object, what: str, low: float = -math.inf, high: float = math.inf
) -> float:
    """A number strictly between the bounds."""
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float | np.number)
        or not low < float(value) < high
    ):
        sides = ("above", low), ("below", high)
        bounds = [f"{side} {bound:g}" for side, bound in sides if math.isfinite(bound)]
        wanted = f"a number {listed(bounds)}" if bounds else "a finite number"
        raise InputError(f"{what} must be {wanted}, not {value!r}.")
    return float(value)
