"""A test whose sections differ in length, which no plan of a decision study describes."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from polykay_gen.layout.cells import Layout
from polykay_gen.reading.table import Table
from polykay_gen.wording import listed


def unequal_facets(
    table: Table,
    layout: Layout,
    measured: int,
    fixed: Collection[int],
    sizes: Mapping[str, int],
    planned: Collection[str],
) -> Iterator[str]:
    """A warning for each facet whose size differs between the levels of the facets that nest it."""
    given, own = layout.given, layout.closure(measured)
    for k, name in enumerate(given.names):
        outer, counts = given.nesting[k], layout.level_counts[k]
        if k in own or outer & own or name in planned or counts.min() == counts.max():
            continue
        text = (
            f"The coefficients are for {name} = {sizes[name]:,} within each "
            f"{given.stratum_name(sorted(outer))}, but the test as given has "
            f"{listed(counts.tolist(), most=12)}."
        )
        if len(given) == 3 and len(own) == 1 and outer <= set(fixed):
            alpha = _stratified_alpha(table, layout, measured, k)
            text += "" if alpha is None else f" Its stratified alpha is {alpha:.3f}."
        yield f"{text} Use --plan to choose the size."


def _stratified_alpha(table: Table, layout: Layout, measured: int, item: int) -> float | None:
    """The reliability of the sum of all items (Cronbach, Schönemann and McKie, 1965).

    It needs one score for each object and item, and two items in each section.
    """
    objects, items = layout.grouping([measured]), layout.grouping(layout.closure(item))
    counts = layout.level_counts[item]
    if layout.replicated or layout.rows != objects.cells * items.cells or counts.min() < 2:
        return None
    scores = np.empty((objects.cells, items.cells))
    scores[objects.codes, items.codes] = table.responses[0].values
    sections = layout.enclosing(layout.closure(item), layout.given.nesting[item])
    error = 0.0
    for section, count in enumerate(counts.tolist()):
        own = scores[:, sections == section]
        # The variance of the section's sum, times 1 minus its alpha.
        error += (count * own.var(axis=0).sum() - own.sum(axis=1).var()) / (count - 1)
    total = scores.sum(axis=1).var()
    return float(1 - error / total) if total > 0 else None
