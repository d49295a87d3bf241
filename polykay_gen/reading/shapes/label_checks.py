"""Labels that cannot be levels, and labels that were probably not meant as levels of their own."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import replace

import numpy as np

from polykay_gen.errors import InputError
from polykay_gen.reading.options import leaving_out
from polykay_gen.reading.shapes.cells import SHORT_TABLE
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.values.labels import Labels, folded, grouped, read_labels
from polykay_gen.reading.values.vocabulary import (
    DITTOS,
    ERRORS,
    MISSING,
    UNIT_HEADERS,
    error_remedy,
    is_unit,
)
from polykay_gen.wording import counted, listed, quoted

_NO_LABEL = (MISSING | {"?"}) - {"", "none"}  # "None" is often a treatment.
# Punctuation at the end of a label, or beside a letter within it, and accents.
_SLIPS = re.compile(
    r"[.,;:]+$|(?<=[^\W\d_])[-_.]+(?=\w)|(?<=\d)[-_.](?=[^\W\d_])|[\u0300-\u036f\xad]", re.MULTILINE
)
_PADDED_NUMBER = re.compile(r"^(?=[\d.,]*[.,]\d*0$|0\d)0*(\d+)(?:[.,](\d*?)0*)?$", re.MULTILINE)


def require_labels(records: Records, position: int) -> None:
    """Each row with readings must have a label that is neither a ditto mark nor an error."""
    column, source = records.labels[position], records.cells.source
    rows = ~records.absent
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
            f"{records.named(blank)}. "
            + (
                f"If a label holds for the rows below it, pass --fill-down. Or give {remedy}"
                if below_a_label
                else f"Give {remedy}"
            )
        )


def without_copies(records: Records) -> Records:
    """Drop each repeated column of labels, after checking that it agrees with the first."""
    cells, labels = records.cells, dict(records.labels)
    for copy, k in cells.header.copies.items():
        columns = labels[k], labels.pop(copy)
        first, second = (np.array([*c.levels, ""], object)[c.codes] for c in columns)
        given = ~columns[0].among(DITTOS | {""}) & ~columns[1].among(DITTOS | {""})
        for row in np.flatnonzero(given & (first != second))[:1].tolist():
            raise InputError(
                f"There are 2 columns called {quoted(columns[0].name)} in {cells.source}, numbers "
                f"{k + 1} and {copy + 1}, and they disagree: row {cells.rows[row]} has "
                f"{quoted(first[row])} and {quoted(second[row])}. Correct the labels, or give the "
                "columns different names."
            )
    return replace(records, labels=labels)


def mixed_units(records: Records) -> list[str]:
    """A warning if an unused column of units has several within one group of --by."""
    header, cells = records.header, records.cells.columns
    for k, name in enumerate(header.names[: header.width]):
        if folded(name) in UNIT_HEADERS and k not in header.labels:
            units = read_labels(name, cells[k]).take(records.origin)
            groups = grouped(records.codes(header.by), len(records))
            groups, codes = groups[units.codes >= 0], units.codes[units.codes >= 0]
            mixed = len(set(zip(groups.tolist(), codes.tolist()))) > len(set(groups.tolist()))
            # Single letters more likely name experimental units.
            if mixed and all(map(is_unit, units.levels)) and max(map(len, units.levels)) > 1:
                return [
                    f"The column {name} mixes the units {listed(list(map(quoted, units.levels)))}, "
                    "and no value was converted. Convert them, or choose one unit with --where."
                ]
    return []


def check_spelling(column: Labels, notes: list[str], warnings: list[str]) -> None:
    """Warn of labels that look alike, and note those that look like a missing value."""
    # All levels are handled as one text, since there may be a million of them.
    text = "\0".join(column.levels)
    text = text if text.isascii() else unicodedata.normalize("NFKD", text)
    few = len(column.levels) <= SHORT_TABLE
    if few:  # "1 11" and "11 1" are different labels.
        text = re.sub(r"(?<=\d)\s+(?=\d)", "_", text)
    text = "".join(text.split()).casefold().replace("\0", "\n")
    keys = text.split("\n")
    distinct = set(keys)
    bare = [own or key for own, key in zip(_SLIPS.sub("", text).split("\n"), keys)] if few else keys
    if len(set(bare) if few else distinct) < len(keys):
        warnings.append(
            _alike(column, bare, "differ only in case, spacing, accents or punctuation")
        )
    if "." in text or "," in text or re.search(r"\n0\d", f"\n{text}"):
        numbers = _PADDED_NUMBER.sub(lambda m: m[1] + (f".{m[2]}" if m[2] else ""), text)
        if len(set(values := numbers.split("\n"))) < len(distinct):
            numeric = [value if value[:1].isdigit() else f"#{k}" for k, value in enumerate(values)]
            warnings.append(_alike(column, numeric, "are the same number"))
    if not distinct.isdisjoint(_NO_LABEL):
        for level in (level for key, level in zip(keys, column.levels) if key in _NO_LABEL):
            notes.append(
                f"{quoted(level)} was read as a level of {column.name}, with "
                f"{counted(int(column.among({level}).sum()), 'row')}. If it means that the label "
                f"is missing, fill it in, or pass {leaving_out(column.name, level)}."
            )


def _alike(column: Labels, keys: list[str], likeness: str) -> str:
    groups = defaultdict(list)
    for key, level in zip(keys, column.levels):
        groups[key].append(level)
    alike = [" / ".join(map(quoted, group[:4])) for group in groups.values() if len(group) > 1]
    return (
        f"Labels of {column.name} that {likeness} were kept as different levels: "
        f"{listed(alike, most=4)}. Spell them in one way if they are one level."
    )
