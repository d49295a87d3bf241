"""The headers of a wide table's columns: matching them to --columns, naming and checking them."""

import re
import shlex
from collections import Counter
from fnmatch import fnmatchcase

import numpy as np

from polykay_gen.errors import InputError
from polykay_gen.reading.options import Name, joined
from polykay_gen.reading.shapes.headers import Header
from polykay_gen.reading.shapes.missing_columns import stem
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.values.labels import folded, without_midnight
from polykay_gen.reading.values.vocabulary import names_a_counter
from polykay_gen.wording import counted, listed, quoted


def matching_columns(header: Header, source: str) -> list[int]:
    """The columns that match one of the patterns of --columns, or all if there are none."""
    patterns = header.options.patterns
    chosen = set() if patterns else set(header.spread)
    for pattern in patterns:
        if not (matched := _matching(header, pattern)):
            raise InputError(
                f"No column of readings in {source} matches {quoted(pattern.text)}. There are "
                f"{named_columns(header, header.spread, most=40)}. A * stands for any characters. "
                "Put `backquotes` around a name that has a comma."
            )
        chosen |= matched
    return sorted(chosen)


def _matching(header: Header, pattern: Name) -> set[int]:
    # A bracket belongs to a unit, as in [mm]. It does not start a set of characters.
    special = r"[\[*?]" if pattern.literal else r"\["
    glob = re.sub(special, r"[\g<0>]", folded(without_midnight(pattern.text)))
    rows = [header.names, *header.levels]
    return {k for k in header.spread if any(fnmatchcase(folded(row[k]), glob) for row in rows)}


def check_headings(records: Records, notes: list[str], warnings: list[str]) -> None:
    """Say which columns of a stacked table were read, and warn of those that look out of place."""
    assert records.stacked is not None
    header, source = records.header, records.cells.source
    kept = np.flatnonzero(np.bincount(records.stacked)).tolist()
    if bare := [k for k in kept if not all(levels[k] for levels in header.levels)]:
        raise InputError(
            f"In {source}, {named_columns(header, bare)} has numbers but an empty header. Fill "
            "it in, choose the others with --columns, or give --wide a name for each header row."
        )
    across = listed(header.names[header.width : -1])
    notes.append(f"Read {named_columns(header, kept)} as the levels of {across}.")
    warnings += _unlike_the_others(header, kept) + _joining_two_factors(header, kept)


def _unlike_the_others(header: Header, kept: list[int]) -> list[str]:
    """A warning of a column such as Age among numbered raters, or ID among named ones."""
    stems = {k: stem(header.heading(k)) for k in kept}
    usual, count = Counter(stems.values()).most_common(1)[0] if kept else (None, 0)
    series = usual is not None and count > max(1, len(kept) / 2)

    def is_odd(k: int) -> bool:
        counter = names_a_counter(header.names[k]) and len(header.names[k]) > 1
        return counter or (series and stems[k] != usual)

    odd = [k for k in kept if is_odd(k) and not header.asked_for(k)]
    if not odd or len(odd) == len(kept):
        return []
    return [
        f"Counted {named_columns(header, odd)} as readings, though the other headers are of "
        f"another kind. If that is wrong, pass {choosing(header, sorted({*kept} - {*odd}))}."
    ]


def _joining_two_factors(header: Header, kept: list[int]) -> list[str]:
    """A warning of headers such as A1, A2, B1 and B2, which cross two factors in one row."""
    matches = [re.fullmatch(r"(.*\D)(\d+)", header.names[k]) for k in kept]
    pairs = {match.groups() for match in matches if match}
    names, numbers = ({pair[side] for pair in pairs} for side in (0, 1))
    crossed = len(kept) == len(pairs) == len(names) * len(numbers)
    if len(header.levels) > 1 or not crossed or min(len(names), len(numbers)) < 2:
        return []
    return [
        f"Each of {named_columns(header, kept)} was read as one level, but the headers seem to "
        "join two factors. If they do, split them into two header rows, and name both factors, as "
        "in --wide operator,trial."
    ]


def doubtful_column(records: Records, column: int, content: str, others: list[int]) -> InputError:
    header = records.header
    return InputError(
        f"In {records.cells.source}, {named_columns(header, [column])} seems to hold {content}. "
        f"Leave it out with {choosing(header, others)}, or name it there too if it holds readings."
    )


def choosing(header: Header, positions: list[int]) -> str:
    """The option that chooses just these columns."""
    headings = [name for name in dict.fromkeys(map(header.heading, positions)) if name]
    stems = set(map(stem, headings))
    shared = stems.pop() if len(stems) == 1 else None
    # A pattern cannot hold a comma, so it ends before the first one.
    if shared and not shared.startswith("`"):
        pattern = f"{shared.partition(',')[0]}*"
        if _matching(header, Name(pattern)) == set(positions):
            return f"--columns {shlex.quote(pattern)}"
    # Below two header rows, one heading may stand above other columns too.
    if len(header.levels) > 1:
        matched = {k for heading in headings for k in _matching(header, Name(heading, True))}
        if matched != set(positions):
            headings = list(dict.fromkeys(header.names[k] for k in positions if header.names[k]))
    return f"--columns {shlex.quote(joined(headings))}"


def named_columns(header: Header, positions: list[int], most: int = 6) -> str:
    names = [quoted(header.names[k]) if header.names[k] else f"number {k + 1}" for k in positions]
    count = "the column" if len(names) == 1 else f"the {counted(len(names), 'column')}"
    return f"{count} {listed(names, most)}"
