"""Lines of text that are not one row each: a quote joins several, or a field is left out."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.shapes.cells import Column
from polykay_gen.reading.shapes.headers import Header
from polykay_gen.reading.values.numerals import is_number, spelled
from polykay_gen.reading.values.vocabulary import MISSING
from polykay_gen.wording import listed

_SPACED_FIELD = re.compile(r'"[^"]*"|[^ ]+')


def split_records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[list[str], int]]:
    """Each row's fields, and the number of lines up to its end."""
    limit = csv.field_size_limit(2**31 - 1)
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        for fields in reader:
            yield fields, reader.line_num
    finally:
        csv.field_size_limit(limit)


@dataclass(frozen=True)
class Body:
    """The text below the header."""

    text: str
    delimiter: str
    header: Header
    source: str

    def quotes_are_dittos(self) -> bool:
        """Whether every quote is a field of its own, and its row is no wider than the header."""
        if '"' not in self.text or self.delimiter == " ":
            return False
        ends = re.escape(self.delimiter) + r"\n"
        if re.search(rf'"(?:(?<=[^{ends} ]")| *[^{ends} ])', self.text):
            return False
        lines = (line for line in self.text.split("\n") if '"' in line)
        return all(line.count(self.delimiter) < self.header.width for line in lines)

    def check_quotes(self) -> None:
        """A quoted field may hold line ends, but not lines that are rows in their own right."""
        if not any(map(all, pairwise(map(self._is_row, self._lines_with_an_odd_quote())))):
            return
        lines, start = list(io.StringIO(self.text)), 0
        for row, (_, end) in enumerate(split_records(lines, self.delimiter)):
            if end - start > 1 and self._swallows(lines[start:end]):
                first = self.header.end + row + 1
                raise InputError(
                    f"A quote in row {first} of {self.source} runs on to row "
                    f"{first + end - start - 1}, and would make one cell of those rows. Remove "
                    'it, or write a quote that is meant as text as """".'
                )
            start = end

    def _lines_with_an_odd_quote(self) -> list[str]:
        text = f"\n{self.text}\n".encode(errors="replace")
        ends, quotes = (np.flatnonzero(np.frombuffer(text, "u1") == ord(c)) for c in '\n"')
        odd = np.flatnonzero(np.bincount(np.searchsorted(ends, quotes)) % 2)
        return [text[ends[k - 1] + 1 : ends[k]].decode() for k in odd.tolist()]

    def _swallows(self, lines: list[str]) -> bool:
        closed = any('"' in line for line in lines[1:])
        return closed and sum(map(self._is_row, lines)) > 1

    def _is_row(self, line: str) -> bool:
        fields = line.split(None if self.delimiter == " " else self.delimiter)
        numbers = [fields[k].strip('"\n') for k in self.header.numbers if k < len(fields)]
        if any(map(is_number, numbers)):
            return len(fields) > max(self.header.texts, default=0)
        return len(fields) == self.header.width and all(n.lower() in MISSING for n in numbers)

    def check_short_rows(self, columns: list[Column]) -> list[str]:
        """A row with too few fields is read as lacking its last. It may have lost another.

        That gets a note. If spaces are the delimiter it is an error, since they hide an empty cell.
        """
        width, spaced = self.header.width, self.delimiter == " "
        while width > 1 and not self.header.names[width - 1]:
            width -= 1
        open_ended = _blank(columns[width - 1])
        if not open_ended.any() or open_ended.all():
            return []
        unread = [_blank(columns[k]) for k in self.header.numbers or self.header.texts]
        suspects = np.flatnonzero(open_ended & ~np.logical_and.reduce(unread))
        if not suspects.size:
            return []
        full = np.flatnonzero(~open_ended)[:20]
        kinds = self._kinds(columns[:width], full)
        used = max(self.header.numbers + self.header.texts)
        if spaced:
            lines = self.text.split("\n")
            slid = [_slid_between_spaces(lines[k], lines[full[-1]], kinds, used) for k in suspects]
            suspects = suspects[slid]
        else:
            counts = [n for n in range(1, width) if _may_slide(kinds, n, used)]
            suspects = suspects[np.isin(self._field_counts()[suspects], counts) if counts else []]
        if not (short := (self.header.end + suspects + 1).tolist()):
            return []
        rows = f"Row{'s' * (len(short) > 1)} {listed(short)} of {self.source}"
        fault = (
            f"{rows} {'have' if len(short) > 1 else 'has'} fewer fields than the header's {width}"
        )
        if spaced:
            raise InputError(
                f"{fault}, and spaces do not show which is missing. Write NA in the empty cell, "
                "or save the table as CSV."
            )
        return [f"{fault}. The last were taken to be empty: check that no value has moved left."]

    def _kinds(self, columns: list[Column], full: NDArray[np.intp]) -> list[bool]:
        """Which columns hold numbers. Of an unused column, only two bytes may have been read."""
        texts = [[spelled(cell) for cell in column[full]] for column in columns]
        return [
            2 * sum(is_number(t) or is_number(f"{t}0") for t in own if t) > len(own)
            for own in texts
        ]

    def _field_counts(self) -> NDArray[np.intp]:
        """The number of fields in each line, with quotes taken as plain text."""
        content = np.frombuffer(self.text.encode(errors="replace"), np.uint8)
        marks = content[(content == ord("\n")) | (content == ord(self.delimiter))]
        return np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1, append=len(marks))


def _blank(column: Column) -> NDArray[np.bool_]:
    return np.asarray(column == (b"" if column.dtype.kind == "S" else ""))


def _may_slide(kinds: list[bool], count: int, used: int) -> bool:
    """Whether a row of so many fields would look the same had it lost a column up to `used`.

    `kinds` tells which columns hold numbers.

    >>> _may_slide([False, True, True], 2, used=1), _may_slide([False, True, False], 2, used=1)
    (True, False)
    """
    lost = min(used, count - 1)
    return count < len(kinds) and kinds[lost:count] == kinds[lost + 1 : count + 1]


def _slid_between_spaces(line: str, full: str, kinds: list[bool], used: int) -> bool:
    """Whether a value moved left. Aligned columns show it by position, and others by content."""
    fields, above = (list(_SPACED_FIELD.finditer(text)) for text in (line, full))
    if len(fields) >= len(kinds):
        return False
    if "  " in full:
        pairs = list(zip(fields, above))[: used + 1]
        if all(a.start() == b.start() or a.end() == b.end() for a, b in pairs):
            return False
    elif line.endswith(" ") and "  " not in line.rstrip() and not line.startswith(" "):
        return line.count(" ") != len(kinds) - 1  # a program wrote each empty field
    misplaced = any(
        is_number(field[0].strip('"')) != numeric and field[0].lower() not in MISSING
        for field, numeric in zip(fields[: used + 1], kinds)
    )
    return misplaced or _may_slide(kinds, len(fields), used)
