"""Find the header, which is the row that names the requested columns. A title may be above it."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polykay_gen.errors import InputError
from polykay_gen.reading.options import ReadOptions
from polykay_gen.reading.shapes.header_rows import Head, first_full_row, read_header_rows
from polykay_gen.reading.shapes.missing_columns import explain_absence, require_header
from polykay_gen.reading.values.labels import folded, label_text, trimmed, without_midnight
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
    """The names of the columns, and the positions of those that are used.

    `rows` are the header's rows as the file has them, and the data start at row `end`, counted
    from 0. `filters` are the columns that --where tests. `copies` maps each column that repeats a
    column of labels to the first of that name.

    A wide table has its readings in the columns `spread`, and `levels` has each header row's level
    in each column. Stacking adds to the file's columns: one for each header row, then the readings.
    """

    names: list[str]
    rows: list[list[str]]
    end: int
    levels: list[list[str]]
    factors: list[int]
    by: list[int]
    responses: list[int]
    filters: list[int]
    copies: Mapping[int, int]
    spread: list[int]
    options: ReadOptions
    notes: Sequence[str]

    @property
    def width(self) -> int:
        """The number of columns in the file."""
        return len(self.rows[0])

    @property
    def labels(self) -> list[int]:
        return self.factors + self.by

    @property
    def numbers(self) -> list[int]:
        """The file's columns that may hold readings."""
        return self.spread or self.responses

    @property
    def texts(self) -> list[int]:
        """The file's columns that are read as labels."""
        wanted = dict.fromkeys([*self.labels, *self.filters, *self.copies])
        return [k for k in wanted if k < self.width and k not in self.responses]

    @property
    def unused(self) -> tuple[str, ...]:
        used = {*self.texts, *self.numbers}
        return tuple(name for k, name in enumerate(self.rows[0]) if name and k not in used)

    def heading(self, column: int) -> str:
        """The text in the lowest header row of a wide table."""
        return self.levels[-1][column] or self.names[column]

    def asked_for(self, column: int) -> bool:
        """Whether --columns names the column in full."""
        spellings = folded(self.names[column]), folded(self.heading(column))
        return any(folded(without_midnight(text)) in spellings for text, _ in self.options.patterns)


@dataclass(frozen=True)
class Request:
    """The columns to read.

    `factors` gives the factors' names from a possible header, because the way in which a structure
    splits into names can depend on the header.
    """

    factors: Callable[[Sequence[str]], Sequence[str]]
    responses: Sequence[str]
    by: Sequence[str]
    options: ReadOptions

    def labels(self, header: Sequence[str]) -> list[str]:
        return [*self.factors([*header, *self.options.across]), *self.by]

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
        across, wanted = self.options.across, self.labels(head[row])
        if across and len(self.responses) > 1:
            raise InputError("A wide table holds one response. Give one name for it, or none.")
        needed = self.needed(head[row]) if across else wanted
        head, notes = _with_a_first_name(head, row, needed) if across else (head, [])
        explain_absence(head, row, wanted, [] if across else self.responses, self.options, source)
        copies = _copies(needed, head[row])

        def find(these: Sequence[str], names: Sequence[str]) -> list[int]:
            firsts = ["" if k in copies else name for k, name in enumerate(names)]
            return [find_name(name, firsts, "column", source) for name in these]

        if across:
            named = [*find(needed, head[row]), *copies]
            if not named:
                require_header(head, row, source)
            names, rows, end, levels = read_header_rows(head, row, named, across, source)
            labels, responses = find(wanted, [*names, *across]), [len(names) + len(across)]
            names = [*names, *across, str(self.responses[0]) if self.responses else "value"]
        else:
            names, rows, end, levels = head[row], [head[row]], row + 1, []
            labels = find(wanted, names)
            responses = [find_name(name, names, "column", source) for name in self.responses]
        _require_distinct(wanted, labels, responses, names)
        filters = find([condition.column for condition in self.options.conditions], names)
        used = {*labels, *filters, *copies}
        spread = [k for k in range(len(rows[0])) if across and k not in used]
        if across and not spread:
            raise InputError(f"No column of {source} is left for readings. Leave out --wide.")
        first_by = len(labels) - len(self.by)
        return Header(
            names,
            rows,
            end,
            levels,
            factors=labels[:first_by],
            by=labels[first_by:],
            responses=responses,
            filters=filters,
            copies=copies,
            spread=spread,
            options=self.options,
            notes=notes,
        )


def header_cells(row: Sequence[object]) -> list[str]:
    texts = ["" if cell is None else label_text(cell) for cell in row]
    return [" ".join((text if text.isascii() else trimmed(text)).split()) for text in texts]


def find_name(name: object, names: Sequence[str], noun: str, place: str) -> int:
    """The position of a name: spelled exactly so, or else differing in case or spacing."""
    text = trimmed(str(name))
    found = _positions(text, names)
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


def _positions(text: str, names: Sequence[str]) -> list[int]:
    exact, alike = (
        [k for k, name in enumerate(names) if name and form(name) == form(text)]
        for form in (trimmed, folded)
    )
    return exact or alike


def _copies(wanted: Sequence[str], names: Sequence[str]) -> dict[int, int]:
    """For each later column that has the name of a wanted one, the first column of that name."""
    found = (_positions(str(name), names) for name in wanted)
    return {copy: same[0] for same in found for copy in same[1:]}


def _with_a_first_name(head: Head, row: int, needed: list[str]) -> tuple[Head, list[str]]:
    """If the first column has no header, give it the one name that is lacking, with a note."""
    lacking = [name for name in needed if folded(name) not in map(folded, head[row])]
    if len(lacking) != 1 or head[row][:1] != [""] or not any(r[0] for r in head[row:] if r):
        return head, []
    note = f"The first column has no header, and was read as {lacking[0]}."
    return [*head[:row], [lacking[0], *head[row][1:]], *head[row + 1 :]], [note]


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
