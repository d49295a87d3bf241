"""The specification that a gauge is judged against: a width, two limits or one."""

import math
from typing import NamedTuple

from polykay_gen.errors import InputError
from polykay_gen.studies.indices import checked_number


class Tolerance(NamedTuple):
    """A number that was not given, and does not follow from the others, is nan."""

    width: float
    lower: float
    upper: float

    @property
    def is_one_sided(self) -> bool:
        return math.isnan(self.lower) != math.isnan(self.upper)

    def width_around(self, mean: float) -> float:
        """What 6 SD is compared with. For one limit, that is twice its distance from the mean."""
        if not self.is_one_sided:
            return self.width
        side, limit = self._only_limit
        room = mean - limit if side == "lower" else limit - mean
        if not room > 0:
            raise InputError(
                f"The mean of the readings, {mean:.10g}, is not inside the {side} limit of "
                f"{limit:.10g}, so it leaves no tolerance to judge the gauge by. Check the limit "
                "and its unit, or give both limits."
            )
        return 2 * room

    @property
    def notes(self) -> list[str]:
        if not self.is_one_sided:
            return []
        side, limit = self._only_limit
        return [
            "The tolerance is one-sided, so per cent of tolerance compares 3 SD with the distance "
            f"from the mean of the readings to the {side} limit of {limit:.10g}. Its interval "
            "takes that mean as known."
        ]

    @property
    def _only_limit(self) -> tuple[str, float]:
        return ("upper", self.upper) if math.isnan(self.lower) else ("lower", self.lower)


def checked_tolerance(width: float | None, lower: float | None, upper: float | None) -> Tolerance:
    if width is not None:
        if lower is not None or upper is not None:
            raise InputError(
                "--tolerance does not go with --lower-limit or --upper-limit. Give either the "
                "width of the specification or its limits."
            )
        return Tolerance(checked_number(width, "The tolerance", 0), math.nan, math.nan)
    low = math.nan if lower is None else checked_number(lower, "The lower limit")
    high = math.nan if upper is None else checked_number(upper, "The upper limit")
    if low >= high:
        raise InputError(
            f"The lower limit, {low:.10g}, must be below the upper limit, {high:.10g}."
        )
    return Tolerance(high - low, low, high)
