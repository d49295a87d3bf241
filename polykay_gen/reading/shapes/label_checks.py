"""Labels that cannot be levels, and labels that were probably not meant as levels of their own."""

import re
import unicodedata
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.options import leaving_out
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.rows import named_rows
from polykay_gen.reading.values.labels import Labels, folded, read_labels
from polykay_gen.reading.values.vocabulary import (
    DITTOS,
    ERRORS,
    MISSING,
    UNIT_HEADERS,
    error_remedy,
    is_unit,
)
from polykay_gen.wording import counted, listed, quoted

_NO_LABEL = (MISSING | {"?"}) - {"", "none"}  # None is a treatment
_PADDED_NUMBER = re.compile(r"^(?=[\d.,]*[.,]\d*0$|0\d)0*(\d+)(?:[.,](\d*?)0*)?$", re.MULTILINE)


def require_labels(records: Records, position: int, rows: NDArray[np.bool_]) -> None:
    """Each of these rows must have a label that is neither a ditto mark nor an error."""
    column, source = records.labels[position], records.cells.source
    if marks := (DITTOS | ERRORS).intersection(column.levels):
        for row in np.flatnonzero(column.among(marks) & rows)[:1].tolist():
            text = column.text(row)
            remedy = (
                "which is a ditto mark. Pass --fill-down, or type the label that it stands for."
            )
            raise InputError(
                f"{records.place(position, row, text)}, "
                + (error_remedy(text) if text in ERRORS else remedy)
            )
    if (blank := (column.codes < 0) & rows).any():
        remedy = f"every row its label, or leave these out with {leaving_out(column.name, '')}."
        below_a_label = (column.codes[: blank.argmax()] >= 0).any()
        raise InputError(
            f"Column '{column.name}' of {source} has no label in "
            f"{named_rows(records.numbered(blank))}. "
            + (
                f"If a label holds for the rows below it, pass --fill-down. Or give {remedy}"
                if below_a_label
                else f"Give {remedy}"
            )
        )


def mixed_units(records: Records, by: int | None) -> list[str]:
    """A warning if a column that is not used gives the readings of one analysis several units."""
    header, cells = records.cells.header, records.cells.columns
    for k, name in enumerate(header.names[: header.width]):
        if folded(name) in UNIT_HEADERS and k not in header.labels:
            units = read_labels(name, cells[k]).take(records.origin)
            groups = np.zeros_like(units.codes) if by is None else records.labels[by].codes
            groups, codes = groups[units.codes >= 0], units.codes[units.codes >= 0]
            mixed = len(set(zip(groups.tolist(), codes.tolist()))) > len(set(groups.tolist()))
            # Single letters more likely name experimental units.
            if mixed and all(map(is_unit, units.levels)) and max(map(len, units.levels)) > 1:
                return [
                    f"The column {name} mixes the units {listed(list(map(quoted, units.levels)))}, "
                    "and no value was converted. Convert them, or choose one unit with --where."
                ]
    return []


def doubtful_labels(column: Labels) -> list[str]:
    """Notes on labels that look alike, or look like a missing value."""
    # One text for all, since there may be a million levels.
    text = "\0".join(column.levels)
    text = "".join((text if text.isascii() else unicodedata.normalize("NFKC", text)).split())
    text = text.casefold().replace("\0", "\n")
    keys = text.split("\n")
    distinct = set(keys)
    notes = []
    if len(distinct) < len(keys):
        notes.append(_alike(column, keys, "differ only in case or spacing"))
    if "." in text or "," in text or re.search(r"\n0\d", f"\n{text}"):
        numbers = _PADDED_NUMBER.sub(lambda m: m[1] + (f".{m[2]}" if m[2] else ""), text)
        if len(set(values := numbers.split("\n"))) < len(distinct):
            numeric = [value if value[:1].isdigit() else f"#{k}" for k, value in enumerate(values)]
            notes.append(_alike(column, numeric, "are the same number"))
    if not distinct.isdisjoint(_NO_LABEL):
        for level in (level for key, level in zip(keys, column.levels) if key in _NO_LABEL):
            notes.append(
                f"{quoted(level)} was read as a level of {column.name}, with "
                f"{counted(int(column.among({level}).sum()), 'row')}. If it means that the label "
                f"is missing, fill it in, or pass {leaving_out(column.name, level)}."
            )
    return notes


def _alike(column: Labels, keys: list[str], likeness: str) -> str:
    groups = defaultdict(list)
    for key, level in zip(keys, column.levels):
        groups[key].append(level)
    alike = [" / ".join(map(quoted, group[:4])) for group in groups.values() if len(group) > 1]
    return (
        f"Labels of {column.name} that {likeness} were kept as different levels: "
        f"{listed(alike, most=4)}. Spell them in one way if they are one level."
    )
