"""The data as generated code takes them, with what a report says about them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from polykay_gen.errors import LimitError
from polykay_gen.evaluation.findings import Levels
from polykay_gen.evaluation.ragged import Ragged
from polykay_gen.layout.codes import Floats
from polykay_gen.plan.definitions import DefinitionPlan

MAX_PADDED = 2**24
_CHEAP_PADDING = 4  # cells for each value


class Sample(NamedTuple):
    """`labels` has the levels of each factor that is on an axis of a result.

    `rows` is None if the data came as arrays.
    """

    plan: DefinitionPlan
    arrays: Sequence[Floats | Ragged]
    factors: tuple[Levels, ...]
    labels: Mapping[int, tuple[str, ...]]
    rows: int | None
    notes: Sequence[str] = ()


def check_padding(shape: Sequence[int], values: int) -> None:
    if (cells := math.prod(shape)) > max(MAX_PADDED, _CHEAP_PADDING * values):
        raise LimitError(
            f"Here the groups must be padded to the size of the largest, which takes {cells:,} "
            f"cells for {values:,} values. The limit is {MAX_PADDED:,}. Leave out the largest "
            "groups, or analyse them apart."
        )


def numbered(count: int) -> tuple[str, ...]:
    """Labels for levels that have none."""
    return tuple(map(str, range(1, count + 1)))
