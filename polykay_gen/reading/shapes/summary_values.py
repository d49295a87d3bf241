"""Test whether values equal a statistic of other values, to the decimals that the file gives."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.reading.shapes.summary_rule import Sign
from polykay_gen.reading.values.offsets import decimal_places
from polykay_gen.reading.values.vocabulary import SummaryWord

Mask = NDArray[np.bool_]
Codes = NDArray[np.intp]
Floats = NDArray[np.float64]

FIRST_ROWS = 3000
"""A long table is compared in full only if this many of its first rows show a summary."""

_USUAL = ("mean", "sum", "range", "standard deviation")

_MOST = 0.8  # Not all need match: a reading may have been corrected after its mean was typed.
_CHANCE, _CHANCE_WITH_A_CLEAR_WORD = 1e-4, 0.05


class Comparison:
    """Compares the `suspects`, one in each group, with that group's `readings`.

    >>> y, last = np.array([1.1, 3.2, 2.15, 7.0, 4.4, 5.7]), np.array([0, 0, 1, 0, 0, 1], bool)
    >>> Comparison(y, np.array([0, 0, 0, 1, 1, 1]), last, ~last).weigh()
    (<Sign.STRONG: 2>, 'mean')
    """

    def __init__(self, values: Floats, groups: Codes, suspects: Mask, readings: Mask) -> None:
        known = ~np.isnan(values)
        suspects, readings = suspects & known, readings & known & ~suspects
        self.size = int(groups.max(initial=0)) + 1
        self.claimed, self.own = values[suspects], groups[suspects]
        self.values, self.groups = values[readings], groups[readings]
        self.counts = np.bincount(self.groups, minlength=self.size)
        single = (np.bincount(self.own, minlength=self.size) == 1) & (self.counts > 1)
        self.paired = single[self.own]
        self.possible = bool(
            self.paired.any()
            and self.paired.mean() >= _MOST
            and self.counts[single].sum() >= _MOST * len(self.values)
        )

    def weigh(self, word: SummaryWord | None = None) -> tuple[Sign, str]:
        """How strong a sign the values are, and the statistic that they equal.

        The word's own statistic is tried first. Others follow, since Total may head a row of means.
        """
        if not self.possible:
            return Sign.NONE, ""
        own = word.statistics if word else ()
        best = Sign.NONE, ""
        for statistic in dict.fromkeys([*own, *_USUAL]):
            with np.errstate(all="ignore"):
                errors = abs(self.claimed - self._of(statistic)[self.own])
                if (matches := self.paired & (errors <= self._tolerance)).mean() < _MOST:
                    continue
                clear = word and word.clear and statistic in own
                chance = _CHANCE_WITH_A_CLEAR_WORD if clear else _CHANCE
                if self._log_chance(statistic, matches) < np.log(chance):
                    return Sign.STRONG, statistic
            if statistic in own:
                best = Sign.WEAK, statistic
        return best

    def _log_chance(self, statistic: str, matches: Mask) -> Any:
        """The log of the probability that readings in place of the suspects would match as well."""
        distance = abs(self.claimed - self._of("mean")[self.own])
        spread = np.maximum(self._of("range")[self.own], distance)[matches]
        if statistic == "mean":  # The readings of one part are alike, so they match together.
            spread[1:] = np.minimum(spread[1:], np.ptp(self.claimed))
        chance = np.log(np.minimum(1, 2 * self._tolerance[matches] / spread)).sum()
        return chance + (~matches).sum() * np.log(len(matches))  # A miss could be in any group.

    @cached_property
    def _tolerance(self) -> Any:
        places = decimal_places(self.claimed)
        return np.add(0 if places is None else 0.5 * 10.0**-places, 1e-13 * abs(self.claimed))

    def _of(self, statistic: str) -> Any:
        match statistic:
            case "count":
                return self.counts.astype(float)
            case "sum":
                return np.bincount(self.groups, self.values, self.size).astype(float)
            case "mean":
                return self._of("sum") / self.counts
            case "variance":
                squares = (self.values - self._of("mean")[self.groups]) ** 2
                return np.bincount(self.groups, squares, self.size) / (self.counts - 1)
            case "standard deviation":
                return np.sqrt(self._of("variance"))
            case "standard error":
                return np.sqrt(self._of("variance") / self.counts)
            case "coefficient of variation":
                return 100 * self._of("standard deviation") / self._of("mean")
            case "range":
                return self._of("maximum") - self._of("minimum")
            case "median":
                medians = pd.Series(self.values).groupby(self.groups).median()
                return medians.reindex(range(self.size)).to_numpy(np.float64)
        extremes = np.full(self.size, np.nan)
        (np.fmax if statistic == "maximum" else np.fmin).at(extremes, self.groups, self.values)
        return extremes
