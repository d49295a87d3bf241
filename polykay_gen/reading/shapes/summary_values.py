"""Whether some values are a statistic of the others in their groups, as far as they are spelled."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.reading.values.offsets import decimal_places

Mask = NDArray[np.bool_]
Codes = NDArray[np.intp]
Floats = NDArray[np.float64]

COMMON = ("mean", "sum", "range", "standard deviation")

_MOST = 0.8  # a reading may have been corrected after its mean was typed


def grouped(columns: Iterable[Codes], rows: int) -> Codes:
    """Number the combinations of codes, which may be -1."""
    groups = np.zeros(rows, np.intp)
    for codes in columns:
        groups = pd.factorize(groups * (codes.max(initial=0) + 2) + codes + 1)[0]
    return groups


class Comparison:
    """The `suspects`, one for each group, beside that group's `readings`.

    >>> y, last = np.array([1.1, 3.2, 2.15, 7.0, 4.4, 5.7]), np.array([0, 0, 1, 0, 0, 1], bool)
    >>> Comparison(y, np.array([0, 0, 0, 1, 1, 1]), last, ~last).evident()
    'mean'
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

    def agrees(self, statistic: str) -> bool:
        """Whether most suspects have the statistic's value."""
        return self.possible and bool(self._matches(statistic).mean() >= _MOST)

    def evident(self, statistics: Iterable[str] = COMMON, by_chance: float = 1e-4) -> str | None:
        """The statistic with which they agree more closely than readings would by chance."""
        for statistic in filter(self.agrees, statistics):
            matches = self._matches(statistic)
            with np.errstate(all="ignore"):
                distance = abs(self.claimed - self._of("mean")[self.own])
                spread = np.maximum(self._of("range")[self.own], distance)[matches]
                if statistic == "mean":  # One part's readings are alike, and match together.
                    spread[1:] = np.minimum(spread[1:], np.ptp(self.claimed))
                chance = np.log(np.minimum(1, 2 * self._tolerance[matches] / spread)).sum()
            # Each miss could have been any of the groups.
            if chance + (~matches).sum() * np.log(len(matches)) < np.log(by_chance):
                return statistic
        return None

    @cached_property
    def _tolerance(self) -> Any:
        places = decimal_places(self.claimed)
        return np.add(0 if places is None else 0.5 * 10.0**-places, 1e-13 * abs(self.claimed))

    def _matches(self, statistic: str) -> Mask:
        with np.errstate(all="ignore"):
            errors = abs(self.claimed - self._of(statistic)[self.own])
        return np.asarray(self.paired & (errors <= self._tolerance))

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
