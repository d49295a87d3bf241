"""Which factors are fixed, and how large the populations of the others are."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from polykay_gen.components.findings import Factor
from polykay_gen.errors import InputError
from polykay_gen.layout.cells import Layout
from polykay_gen.reading.table import find_name
from polykay_gen.wording import quoted


def describe_factors(
    layout: Layout, fixed: Sequence[str], population: Mapping[str, float]
) -> tuple[Factor, ...]:
    """Describe each factor and the replicates. One whose whole population occurs is fixed."""
    names = layout.structure.names
    if not isinstance(population, Mapping):
        raise InputError(f"The population must map factors to sizes, as in {{{names[0]!r}: 100}}.")

    def position(name: str) -> int:
        return find_name(name, names, "factor", "the structure")

    sizes: dict[int, float] = {position(name): layout.shape[position(name)] for name in fixed}
    for name, size in population.items():
        k = position(name)
        if k in sizes:
            raise InputError(
                f"The population of {names[k]} is given twice. Name a factor once, in --fixed or "
                "in --population."
            )
        sizes[k] = _checked_size(size, names[k], layout.shape[k])
    return tuple(
        Factor(
            name,
            levels=layout.shape[k],
            fewest=int(layout.level_counts[k].min()),
            within=tuple(names[j] for j in sorted(layout.structure.nesting[k])),
            population=sizes.get(k, math.inf),
            fixed=sizes.get(k) == layout.shape[k],
        )
        for k, name in enumerate(names)
    )


def _checked_size(size: Any, name: str, levels: int) -> float:
    if size == math.inf:
        return math.inf
    if not isinstance(size, Real) or not size <= 1e18 or size % 1 != 0:
        raise InputError(
            f"The population of {name} must be a whole number up to 1e18, or inf, "
            f"not {quoted(size)}."
        )
    if size < levels:
        raise InputError(
            f"The population of {name} is given as {size}, but the table has {levels} of its "
            f"levels. Give at least {levels}; for a nested factor, count within one parent."
        )
    return int(float(size))
