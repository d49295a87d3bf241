"""A column as a file stores it, and its labels. Two stored values never get one label."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from polykay_gen.reading.values.labels import label_text, trimmed

Series: TypeAlias = "pd.Series[Any]"

Conversion: TypeAlias = Callable[[Any], object]
"""From a stored number to the date or time that it stands for."""


class StoredColumn(NamedTuple):
    """Dates and times stay numbers here, so that only a column which is used is converted."""

    values: Series
    value_labels: Mapping[Any, str] = {}
    convert: Conversion | None = None

    def as_readings(self) -> Series:
        """Readings keep their numbers, even where they have labels such as 1 = poor."""
        return _labelled(self.values, {}, self.convert) if self.convert else self.values

    def as_labels(self) -> Series:
        """Each value's label, or else its date or time, or else the value.

        >>> StoredColumn(pd.Series([1.0, 2.0, 4.0]), {1: "4", 2: "low"}).as_labels().tolist()
        ['4 (1)', 'low', '4']
        """
        if self.value_labels or self.convert or self.values.dtype.kind == "f":
            return _labelled(*self)
        return self.values


def _labelled(
    values: Series, value_labels: Mapping[Any, str], convert: Conversion | None
) -> Series:
    codes, distinct = pd.factorize(values)
    # An index would widen numbers of 32 bits, and so give them more digits.
    stored = list(distinct.to_numpy())
    plain = [trimmed(str(_whole(value))) for value in stored]
    given = [trimmed(value_labels.get(value) or "") for value in stored]
    uses = Counter(trimmed(text or "") for text in value_labels.values())
    texts = []
    for value, code, label in zip(stored, plain, given):
        if label:
            texts.append(label if uses[label] == 1 else f"{label} ({code})")
        else:
            texts.append(_converted(value, convert) or code)
    return pd.Series(np.array([*_told_apart(texts, plain), None], object)[codes], dtype=object)


def _whole(value: Any) -> object:
    """Many formats store the whole number 1 as 1.0."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return int(value) if whole else value


def _converted(value: Any, convert: Conversion | None) -> str:
    """The date or time as text. It is empty if there is none, as for a year past 9999."""
    if convert is None:
        return ""
    try:
        return label_text(convert(value))
    except (OverflowError, ValueError):
        return ""


def _told_apart(texts: list[str], codes: list[str]) -> list[str]:
    """Add its code to each text that another code has too, until none does."""
    while True:
        uses = Counter(text for text, _ in set(zip(texts, codes)))
        if len(uses) == uses.total():
            return texts
        texts = [
            f"{text} ({code})" if uses[text] > 1 and text != code else text
            for text, code in zip(texts, codes)
        ]
