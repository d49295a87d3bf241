"""Find the header: it is the row that names the columns asked for, whatever stands above it."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from polykay_gen.errors import InputError
from polykay_gen.reading.options import ReadOptions
from polykay_gen.reading.shapes.header_rows import Head, Tiers, first_full_row, read_tiers
from polykay_gen.reading.shapes.missing_columns import explain_absence, require_header
from polykay_gen.reading.values.labels import folded, trimmed
from polykay_gen.wording import listed, quoted

SEARCHED_ROWS = 100


class ColumnUsedTwice(InputError):
    """One column was asked for in two roles, or in two spellings."""


class Fit(NamedTuple):
    """How like the header a row is."""

    complete: bool
    found: int
    cells: int


@dataclass(frozen=True)
class Header:
    """Which columns play which part.

    `names` has the file's columns. Those that a wide table gains when it is stacked come after
    them: one for each of its `tiers`, and one for the readings, which lie in the columns `spread`.
    """

    names: list[str]
    tiers: Tiers
    labels: list[int]
    responses: list[int]
    filters: list[int]
    spread: list[int] = field(default_factory=list)
    notes: Sequence[str] = ()

    @property
    def width(self) -> int:
        return len(self.tiers.names)

    @property
    def numbers(self) -> list[int]:
        """The file's columns that may hold readings."""
        return self.spread or self.responses

    @property
    def texts(self) -> list[int]:
        """The file's columns that are read as labels."""
        wanted = dict.fromkeys([*self.labels, *self.filters])
        return [k for k in wanted if k < self.width and k not in self.responses]


@dataclass(frozen=True)
class Request:
    """The columns to read. How a structure splits into names can depend on the header."""

    factors: Callable[[Sequence[str]], Sequence[str]]
    responses: Sequence[str]
    by: str | None
    options: ReadOptions

    def labels(self, header: Sequence[str]) -> list[str]:
        names = self.factors([*header, *self.options.across])
        return [*names] if self.by is None else [*names, self.by]

    def needed(self, header: Sequence[str]) -> list[str]:
        """The names that the header itself must have."""
        if across := set(map(folded, self.options.across)):
            return [name for name in self.labels(header) if folded(str(name)) not in across]
        return [*self.labels(header), *self.responses]

    def fit(self, row: Sequence[str]) -> Fit:
        present = set(map(folded, row)) - {""}
        try:
            wanted = self.needed(row)
        except InputError:  # raised again by `locate`, if no row does better
            wanted = [*self.responses, ""]
        found = sum(folded(str(name)) in present for name in wanted)
        # The corner above the rows' names is often left empty.
        return Fit(0 < found == len(wanted), found, sum(map(bool, row[1:])) + any(row))

    def search(self, head: Head) -> tuple[Fit, int]:
        """The first row that has every name, or else the likeliest.

        A wide table has few names to go by, and a setting above it may have them all, as in
        "Part, bracket". So there the fullest such row is taken.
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

    def locate(self, head: Head, row: int, source: str) -> Header:
        """Give each column its part, taking this row for the header."""
        if self.options.across:
            return self._locate_wide(head, row, source)
        names = head[row]
        wanted = self.labels(names)
        explain_absence(head, row, wanted, self.responses, self.options, source)
        labels = _find_all(wanted, names, source)
        responses = _find_all(self.responses, names, source)
        _require_distinct(wanted, labels, responses, names)
        filters = _find_all([c.column for c in self.options.conditions], names, source)
        return Header(names, Tiers(names, [names], row + 1, []), labels, responses, filters)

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
        named = _find_all(needed, head[row], source)
        if not named:
            require_header(head, row, source)
        tiers = read_tiers(head, row, named, across, source)
        for factor in across:
            if folded(factor) in map(folded, tiers.names):
                raise InputError(
                    f"There is already a column {quoted(factor)} in {source}. --wide names the "
                    "factor whose levels head the columns, so give another name, or leave it out."
                )
        names = [*tiers.names, *across]
        labels = _find_all(wanted, names, source)
        _require_distinct(wanted, labels, [], names)
        names.append(str(self.responses[0]) if self.responses else "value")
        filters = _find_all([c.column for c in self.options.conditions], names, source)
        spread = [k for k in range(len(tiers.names)) if k not in labels + filters]
        if not spread:
            raise InputError(f"No column of {source} is left for readings. Leave out --wide.")
        return Header(names, tiers, labels, [len(names) - 1], filters, spread, notes)


def header_cells(row: Sequence[object]) -> list[str]:
    texts = ["" if cell is None else str(cell) for cell in row]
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


def _find_all(wanted: Sequence[str], names: Sequence[str], source: str) -> list[int]:
    return [find_name(name, names, "column", source) for name in wanted]


def _require_distinct(
    spellings: Sequence[str], labels: list[int], responses: list[int], names: Sequence[str]
) -> None:
    for position in (used := labels + responses):
        if len({name for name, k in zip(spellings, labels) if k == position}) > 1:
            raise ColumnUsedTwice("One column is spelled in two ways. Use one spelling.")
        if used.count(position) > 1:
            raise ColumnUsedTwice(
                f"The column {quoted(names[position])} is used twice. "
                "Name each column once, as a factor or as a response."
            )
