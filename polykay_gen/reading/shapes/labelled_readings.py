"""Name the labels of readings that were counted, since one such as "Refused" is no measurement."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polykay_gen.reading.options import leaving_out
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.values.numerals import as_shown
from polykay_gen.wording import listed, quoted

_MOST_NAMED = 12


def check_value_labels(records: Records, notes: list[str], warnings: list[str]) -> None:
    """The labels of a scale such as 1 to 5 get a note, and any others a warning."""
    header, value_labels = records.header, records.cells.value_labels
    if not value_labels:
        return
    for k, numbers in zip(header.responses, records.numbers):
        sources = records.stacked if records.stacked is not None else np.full(len(records), k)
        counted: set[tuple[float, str]] = set()
        for column, labels in value_labels.items():
            readings = numbers.values[sources == column]
            counted |= {pair for pair in _by_number(labels) if pair[0] in readings}
        if not counted:
            continue
        name, pairs = header.names[k], sorted(counted)
        named = [f"{as_shown(code)} ({quoted(text)})" for code, text in pairs]
        codes = [code for labels in value_labels.values() for code, _ in _by_number(labels)]
        on_a_scale = _is_a_scale(numbers.values, codes)
        middle = np.median(numbers.values)
        farthest = max((code for code, _ in pairs), key=lambda code: abs(code - middle))
        (notes if on_a_scale else warnings).append(
            f"Counted labelled values of {name} as numbers: {listed(named, _MOST_NAMED)}. If one "
            "stands for a missing reading, declare it as missing in the file, or leave it out, as "
            f"in {leaving_out(name, as_shown(farthest))}."
        )


def _by_number(labels: Mapping[Any, str]) -> list[tuple[float, str]]:
    """A column of text may hold numerals, and have labels for them."""
    pairs = []
    for code, text in labels.items():
        try:
            if text and isinstance(code, Real | str):
                pairs.append((float(code), text))
        except ValueError:
            continue
    return pairs


def _is_a_scale(readings: NDArray[np.float64], codes: Iterable[float]) -> bool:
    """Whether the readings, and the labelled codes between them, go up in steps of one."""
    between = [code for code in codes if readings.min() < code < readings.max()]
    return bool((np.diff(np.union1d(readings, between)) == 1).all())
