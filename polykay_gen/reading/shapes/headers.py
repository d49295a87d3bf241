"""Find the header, which is the row that names the requested columns. A title may be above it."""

import difflib
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from polykay_gen.errors import InputError
from polykay_gen.reading.options import ReadOptions
from polykay_gen.reading.shapes.header_rows import (
    Head,
    HeaderRows,
    first_full_row,
    read_header_rows,
)
from polykay_gen.reading.shapes.missing_columns import explain_absence, require_header
from polykay_gen.reading.values.labels import folded, label_text, trimmed
from polykay_gen.wording import listed, quoted

SEARCHED_ROWS = 100


class ColumnUsedTwice(InputError):
    """One column was asked for in two roles, or in two spellings."""


class Fit(NamedTuple):
    """How well a row serves as the header: it has all the names, so many names, so many cells."""

    complete: bool
    found: int
    cells: int


@dataclass(frozen=True)
class Header:
    """The positions of the columns that hold labels, responses and the values that --where tests.

    `names` starts with the file's columns. A wide table has its readings in the columns `spread`.
    Stacking those adds columns after the file's: one for each header row, then one of readings.
    `copies` maps each column that repeats a column of labels to the first of that name.
    """

    names: list[str]
    header_rows: HeaderRows
    labels: list[int]
    responses: list[int]
    filters: list[int]
    spread: list[int] = field(default_factory=list)
    notes: Sequence[str] = ()
    copies: Mapping[int, int] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return len(self.header_rows.names)

    @property
    def numbers(self) -> list[int]:
        """The file's columns that may hold readings."""
        return self.spread or self.responses

    @property
    def texts(self) -> list[int]:
        """The file's columns that are read as labels."""
        wanted = dict.fromkeys([*self.labels, *self.filters, *self.copies])
        return [k for k in wanted if k < self.width and k not in self.responses]


@dataclass(frozen=True)
class Request:
    """The columns to read.

    `factors` gives the factors' names from a possible header, because the way in which a structure
    splits into names can depend on the header. The columns `by` come last among the labels.
    """

    factors: Callable[[Sequence[str]], Sequence[str]]
    responses: Sequence[str]
    by: Sequence[str]
    options: ReadOptions

    def labels(self, header: Sequence[str]) -> list[str]:
        return [*self.factors([*header, *self.options.across]), *self.by]

    def split(self, header: Header) -> tuple[list[int], list[int]]:
        """The positions of the factors' columns, and those of the columns `by`."""
        factors = len(header.labels) - len(self.by)
        return header.labels[:factors], header.labels[factors:]

    def needed(self, header: Sequence[str]) -> list[str]:
        """The names that the header itself must have."""
        if across := set(map(folded, self.options.across)):
            return [name for name in self.labels(header) if folded(str(name)) not in across]
        return [*self.labels(header), *self.responses]

    def fit(self, row: Sequence[str]) -> Fit:
        present = set(map(folded, row)) - {""}
        try:
            wanted = self.needed(row)
        except InputError:  # `locate` raises it again, if no other row fits better.
            wanted = [*self.responses, ""]
        found = sum(folded(str(name)) in present for name in wanted)
        # The first cell counts even if it is empty, as it often is above the rows' names.
        return Fit(0 < found == len(wanted), found, sum(map(bool, row[1:])) + any(row))

    def search(self, head: Head) -> tuple[Fit, int]:
        """The first row that has every name, or else the row that fits best.

        A wide table is searched for few names, and a line such as "Part, bracket" above its header
        may have them all. So in a wide table the fullest row with every name is taken.
        """
        best = Fit(False, 0, 0), 0
        for number, row in enumerate(head[:SEARCHED_ROWS]):
            if (fit := self.fit(row)) > best[0]:
                best = fit, number
            if fit.complete and not self.options.across:
                break
        if self.options.across and not best[0].found:
            return best[0], first_full_row(head)
        return best

    def choose_table(self, heads: Mapping[str, Head], noun: str, source: str) -> tuple[str, int]:
        """Among a file's sheets or tables, the one that has the columns, and its header's row."""
        best = {title: self.search(head) for title, head in heads.items()}
        title = max(best, key=lambda title: best[title][0])
        rivals = [other for other in best if best[other][0].complete]
        if not best[title][0].found and self.options.across:  # No name tells them apart.
            rivals = [other for other in best if best[other][0].cells > 1]
        if len(rivals) > 1:
            raise InputError(
                f"The {noun}s {listed(list(map(quoted, rivals)))} of {source} could each be the "
                "one to read. Choose one with --sheet."
            )
        return title, best[title][1]

    def locate(self, head: Head, row: int, source: str) -> Header:
        """Find the requested columns, with this row as the header."""
        if self.options.across:
            return self._locate_wide(head, row, source)
        names = head[row]
        wanted = self.labels(names)
        explain_absence(head, row, wanted, self.responses, self.options, source)
        copies = _copies(wanted, names)
        labels = _find_all(wanted, names, source, copies)
        responses = _find_all(self.responses, names, source)
        _require_distinct(wanted, labels, responses, names)
        filters = _find_all([c.column for c in self.options.conditions], names, source, copies)
        rows = HeaderRows(names, [names], row + 1, [])
        return Header(names, rows, labels, responses, filters, copies=copies)

    def _locate_wide(self, head: Head, row: int, source: str) -> Header:
        across, notes = self.options.across, []
        if len(self.responses) > 1:
            raise InputError("A wide table holds one response. Give one name for it, or none.")
        wanted, needed = self.labels(head[row]), self.needed(head[row])
        lacking = [name for name in needed if folded(name) not in map(folded, head[row])]
        if len(lacking) == 1 and head[row][:1] == [""] and any(r[0] for r in head[row:] if r):
            notes.append(f"The first column has no header, and was read as {lacking[0]}.")
            head = [*head[:row], [lacking[0], *head[row][1:]], *head[row + 1 :]]
        explain_absence(head, row, wanted, [], self.options, source)
        copies = _copies(needed, head[row])
        named = [*_find_all(needed, head[row], source, copies), *copies]
        if not named:
            require_header(head, row, source)
        rows = read_header_rows(head, row, named, across, source)
        for factor in across:
            if folded(factor) in map(folded, rows.names):
                raise InputError(
                    f"There is already a column {quoted(factor)} in {source}. --wide names the "
                    "factor whose levels head the columns, so give another name, or leave it out."
                )
        names = [*rows.names, *across]
        labels = _find_all(wanted, names, source, copies)
        _require_distinct(wanted, labels, [], names)
        names.append(str(self.responses[0]) if self.responses else "value")
        filters = _find_all([c.column for c in self.options.conditions], names, source, copies)
        spread = [k for k in range(len(rows.names)) if k not in [*labels, *filters, *copies]]
        if not spread:
            raise InputError(f"No column of {source} is left for readings. Leave out --wide.")
        return Header(names, rows, labels, [len(names) - 1], filters, spread, notes, copies)


def header_cells(row: Sequence[object]) -> list[str]:
    texts = ["" if cell is None else label_text(cell) for cell in row]
    return [" ".join((text if text.isascii() else trimmed(text)).split()) for text in texts]


def find_name(name: object, names: Sequence[str], noun: str, place: str) -> int:
    """The position of a name: spelled exactly so, or else differing in case or spacing."""
    text = trimmed(str(name))
    for form in (trimmed, folded):
        found = [k for k, other in enumerate(names) if other and form(other) == form(text)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"There are {len(found)} {noun}s called {quoted(text)} in {place}: numbers "
                f"{listed([k + 1 for k in found])}. Give them different names."
            )
    known = {folded(other): other for other in names if other}
    close = [key for key in known if key.startswith((f"{folded(text)}(", f"{folded(text)}["))]
    close += difflib.get_close_matches(folded(text), known, n=1)
    raise InputError(
        f"There is no {noun} {quoted(text)} in {place}. "
        + (f"Did you mean {quoted(known[close[0]])}? " if close else "")
        + f"Its {noun}s are {listed([quoted(n) for n in names if n], most=40) or 'unnamed'}."
    )


def _copies(wanted: Sequence[str], names: Sequence[str]) -> dict[int, int]:
    """For each later column that has the name of a wanted one, the first column of that name."""
    copies: dict[int, int] = {}
    for name in map(str, wanted):
        same = [k for k, other in enumerate(names) if other and other == trimmed(name)]
        same = same or [k for k, other in enumerate(names) if folded(other) == folded(name) != ""]
        copies |= dict.fromkeys(same[1:], min(same, default=0))
    return copies


def _find_all(
    wanted: Sequence[str], names: Sequence[str], source: str, copies: Container[int] = ()
) -> list[int]:
    firsts = ["" if k in copies else name for k, name in enumerate(names)]
    return [find_name(name, firsts, "column", source) for name in wanted]


def _require_distinct(
    spellings: Sequence[str], labels: list[int], responses: list[int], names: Sequence[str]
) -> None:
    for position in (used := labels + responses):
        if len({name for name, k in zip(spellings, labels) if k == position}) > 1:
            raise ColumnUsedTwice("One column is spelled in two ways. Use one spelling.")
        if used.count(position) > 1:
            raise ColumnUsedTwice(
                f"The column {quoted(names[position])} is used twice. "
                "Name each column once: as a factor, as a response or with --by."
            )
