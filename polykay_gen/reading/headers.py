"""Find the header: it is the row that names the columns asked for, whatever stands above it."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from polykay_gen.errors import InputError
from polykay_gen.reading.labels import folded, trimmed
from polykay_gen.wording import listed, quoted

SEARCHED_ROWS = 100


class ColumnUsedTwice(InputError):
    """One column was asked for in two roles, or in two spellings."""


@dataclass(frozen=True)
class Request:
    """The columns to read. How a structure splits into names can depend on the header."""

    labels: Callable[[Sequence[str]], Sequence[str]]
    responses: Sequence[str]

    def names(self, header: Sequence[str]) -> list[str]:
        return [*self.labels(header), *self.responses]

    def fit(self, header: Sequence[str]) -> tuple[bool, int, int]:
        """How like the header a row is: has it every name, how many, and how many cells."""
        present = set(map(folded, header)) - {""}
        try:
            wanted = self.names(header)
        except InputError:  # raised again by `locate`, if no row does better
            wanted = [*self.responses, ""]
        found = sum(folded(name) in present for name in wanted)
        return found == len(wanted), found, sum(map(bool, header))

    def locate(self, header: Sequence[str], source: str) -> list[int]:
        """The position of each label column, then of each response."""
        positions = [find_name(name, header, "column", source) for name in self.names(header)]
        for position in positions:
            if positions.count(position) > 1:
                uses = {n for n, k in zip(self.labels(header), positions) if k == position}
                raise ColumnUsedTwice(
                    "One column is spelled in two ways. Use one spelling."
                    if len(uses) > 1
                    else f"The column {quoted(header[position])} is used twice. "
                    "Name each column once, as a factor or as a response."
                )
        return positions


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
    close = difflib.get_close_matches(folded(text), known, n=1)
    raise InputError(
        f"There is no {noun} {quoted(text)} in {place}. "
        + (f"Did you mean {quoted(known[close[0]])}? " if close else "")
        + f"Its {noun}s are {listed([quoted(n) for n in names if n], most=40) or 'unnamed'}."
    )
