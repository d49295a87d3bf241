"""Data that are arrays already: .npy, .npz, and text that holds numbers and no header."""

import csv
import os
import re
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.evaluation.sample import check_padding
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import ReadOptions
from polykay_gen.wording import counted, quoted

_NPY, _ZIP = b"\x93NUMPY", b"PK\x03\x04"
_HEAD_BYTES = 1 << 16
_MISSING = {"", "na", "n/a", "nan"}
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?", re.IGNORECASE)
_LINE_OF_NUMBERS = re.compile(
    rb'(?=.*[0-9])([-+0-9.,;|" \t]|(?<=[0-9.])e|nan?|n/a)+', re.IGNORECASE
)
_SHORTEST_COUNT = 3


class Arrays(NamedTuple):
    """A single array without a name has the name "". `is_grid` marks rows and columns of text."""

    by_name: Mapping[str, Any]
    source: str
    is_grid: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_arrays(source: object, options: ReadOptions, names_columns: bool) -> Arrays | None:
    """The arrays, or None if the source is a table. With `names_columns`, any text is a table."""
    if isinstance(source, np.ndarray | pd.Series | list | tuple):
        return Arrays({"": source}, "the array")
    if isinstance(source, Mapping):
        return Arrays({str(name): array for name, array in source.items()}, "the mapping")
    if not isinstance(source, str | os.PathLike) or source == "-":
        return None
    name = os.fspath(source)
    if not os.path.isfile(path := os.path.expanduser(name)):  # A pipe can be read only once.
        return None
    try:
        with open(path, "rb") as file:
            head = file.read(_HEAD_BYTES)
        if head.startswith(_NPY) or (head.startswith(_ZIP) and _holds_arrays(path)):
            return _numpy_file(path, name)
        lines = head.removeprefix(b"\xef\xbb\xbf").strip().splitlines()
        if not names_columns and lines and _LINE_OF_NUMBERS.fullmatch(lines[0]):
            return _grid(Path(path).read_bytes(), name, options)
    except OSError:
        pass  # The table reader meets the same error, and explains it.
    return None


def _holds_arrays(path: str) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except zipfile.BadZipFile:
        return path.lower().endswith(".npz")


def _numpy_file(path: str, source: str) -> Arrays:
    try:
        with open(path, "rb") as file:
            loaded = np.load(file, allow_pickle=False)
            return Arrays({"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded), source)
    except (ValueError, EOFError, SyntaxError, TokenError, zipfile.BadZipFile, zlib.error) as error:
        if "pickle" in str(error):
            raise InputError(
                f"{source} holds Python objects, which are never loaded, because that could run "
                "code. Save an array of numbers, and pad unequal groups with nan."
            ) from None
        raise InputError(f"{source} is damaged or cut short. Save it again.") from None


def _grid(content: bytes, source: str, options: ReadOptions) -> Arrays:
    """Short lines are padded, as unequal groups are."""
    text = content.decode(options.encoding or "utf-8", errors="replace").removeprefix("\ufeff")
    marks = [mark for mark in ";\t|," if mark in text and mark != options.decimal]
    delimiter = options.delimiter or next(iter(marks), " ")
    rows, numbers = [], []
    for number, line in enumerate(text.splitlines(), 1):
        place = f"Line {number} of {source}"
        if any(cells := _cells(line, delimiter, place)):
            rows.append([_number(cell, options, place) for cell in cells])
            numbers.append(number)
    if not rows:
        raise InputError(f"{source} holds no numbers with this --delimiter. Leave it out.")
    lengths = list(map(len, rows))
    check_padding((len(rows), max(lengths)), sum(lengths))
    grid = np.full((len(rows), max(lengths)), np.nan)
    for padded, row in zip(grid, rows):
        padded[: len(row)] = row
    notes = [f"{source} has no header, so every line holds readings."]
    if skipped := numbers[-1] - numbers[0] + 1 - len(rows):
        notes.append(f"Left out {counted(skipped, 'empty line')}.")
    warnings = [
        f"The first {line} of {source} looks like labels, and was read as readings. If it holds "
        "labels, the results are wrong: delete it."
        for line, lines in (("row", grid), ("column", grid.T))
        if _looks_like_labels(lines[0], lines[1:])
    ]
    if lengths.count(max(lengths)) == 1 and len(set(lengths)) == 2 and len(rows) > 2:
        warnings.append(
            f"Line {numbers[lengths.index(max(lengths))]} of {source} has {max(lengths):,} cells, "
            f"and every other line has {min(lengths):,}. Check that no number was split in two."
        )
    return Arrays({"": grid}, source, True, tuple(notes), tuple(warnings))


def _cells(line: str, delimiter: str, place: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise InputError(f"{place} cannot be split into cells. Check its quotes.") from None
    return [cell.strip() for cell in cells]


def _number(cell: str, options: ReadOptions, place: str) -> float:
    if cell.lower() in _MISSING:
        return np.nan
    text = cell.translate(str.maketrans(",.", ".,")) if options.decimal == "," else cell
    if not _NUMBER.fullmatch(text):
        raise InputError(
            f"{place} has {quoted(cell)}, which is not a number. A file without a header holds "
            "only numbers. Correct the cell, give --decimal or --delimiter, or add a header."
        )
    if text.lstrip("+-").isdigit() and abs(float(text)) >= 2**53:
        raise InputError(f"{place} has more digits than a float holds. Subtract a constant first.")
    return float(text)


def _looks_like_labels(line: Floats, others: Floats) -> bool:
    """It counts up by 1, or holds different whole numbers that all exceed the other values."""
    line, others = line[~np.isnan(line)], others[~np.isnan(others)]
    if len(line) < _SHORTEST_COUNT:
        return False
    are_codes = len(set(line)) == len(line) and (line == np.rint(line)).all()
    stand_apart = others.size > 0 and line.min() > others.max()
    return bool((np.diff(line) == 1).all() or (are_codes and stand_apart))
