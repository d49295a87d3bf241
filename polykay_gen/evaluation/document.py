"""The report of `evaluate`, and the comparison of several groups."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np

from polykay_gen.evaluation.findings import Entry, Findings, Value, counted_levels, entries
from polykay_gen.evaluation.plot import plot
from polykay_gen.reporting.document import Block, Chart, Document, Prose, Table, titled
from polykay_gen.reporting.numbers import limit_headers, limits, number
from polykay_gen.wording import counted, listed

_MOST_ENTRIES = 36
_CHART = "Each estimate with its interval"


def document(result: Findings) -> Document:
    counts = list(map(counted_levels, result.factors))
    if result.rows is not None:
        counts.insert(0, counted(result.rows, "row"))
    shown = {value.name: _shown(value) for value in result.definitions}
    rows = [[entry.name, *_cells(entry)] for found in shown.values() for entry in found]
    parts: list[Block] = [
        Table("", ["definition", *_header(result)], "lrrrr", rows, _caption([result])),
        Prose([value.expression for value in result.definitions]),
        Chart(_CHART, partial(plot, shown, result.level)),
    ]
    title, subtitle = titled("Estimates", result.responses, "from"), listed(counts, len(counts))
    return Document(title, f"{subtitle}.", parts, result.notes, result.warnings)


def comparison(by: str, results: Mapping[str, Findings]) -> Document:
    """`results` has each group by its label."""
    first = next(iter(results.values()))
    rows, panels = [], dict[str, list[Entry]]()
    for place, definition in enumerate(first.definitions):
        for group, result in results.items():
            for entry in _shown(result.definitions[place]):
                rows.append([entry.name, group, f"{result.rows:,}", *_cells(entry)])
                name = f"{group}: {entry.name}" if definition.axes else group
                panels.setdefault(definition.name, []).append(entry._replace(name=name))
    header = ["definition", by, "rows", *_header(first)]
    parts: list[Block] = [
        Table("", header, "llrrrrr", rows, _caption(list(results.values()))),
        Prose([value.expression for value in first.definitions]),
        Chart(_CHART, partial(plot, panels, first.level)),
    ]
    return Document(titled("Estimates", first.responses, "from"), "", parts)


def _shown(value: Value) -> list[Entry]:
    return list(islice(entries(value), _MOST_ENTRIES))


def _header(result: Findings) -> list[str]:
    return ["estimate", "standard\nerror", *limit_headers(result.level)]


def _cells(entry: Entry) -> list[str]:
    return [number(entry.estimate), number(entry.se, 3), *limits(entry.lower, entry.upper)]


def _caption(results: Sequence[Findings]) -> str:
    values = [value for result in results for value in result.definitions]
    if long := dict.fromkeys(v.name for v in values if np.size(v.estimate) > _MOST_ENTRIES):
        return f"Only the first {_MOST_ENTRIES} values of {listed(long)}. JSON and CSV have all."
    return ""
