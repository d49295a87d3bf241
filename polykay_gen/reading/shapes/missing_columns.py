"""Why a column is missing: the table may be wide, or have no header."""

import difflib
import re
import shlex
from collections.abc import Sequence

from polykay_gen.errors import InputError
from polykay_gen.reading.options import ReadOptions, WideTable, joined
from polykay_gen.reading.shapes.header_rows import Head, counts_up
from polykay_gen.reading.values.labels import folded
from polykay_gen.reading.values.numerals import is_number
from polykay_gen.reading.values.vocabulary import TRUTH_VALUES, names_a_counter, summary_word
from polykay_gen.wording import listed, quoted


def explain_absence(
    head: Head,
    row: int,
    labels: Sequence[str],
    responses: Sequence[str],
    options: ReadOptions,
    source: str,
) -> None:
    """Raise an error that gives the cause of a missing column, if the first rows show one."""
    present = set(map(folded, head[row]))
    wanted = {folded(str(name)): name for name in [*labels, *responses]}
    known = present | set(map(folded, options.across))
    absent = [name for key, name in wanted.items() if key not in known]
    if not absent or any(folded(str(name)) in present for name in responses):
        return
    fault = f"There is no column {quoted(absent[0])} in {source}."
    if present.isdisjoint(wanted) and _is_data(head, row):
        raise InputError(f"{fault} {_no_header(head, row, 'The table')}")
    readings = [k for k, name in enumerate(head[row]) if folded(name) not in wanted]
    readings = [k for k in readings if _holds_readings(head, row, k)]
    lacking = [str(name) for name in labels if name in absent]
    across = _factors_across(head, row, readings, lacking, options.across)
    if len(readings) > 1 and across not in ([], options.across):
        names = listed([quoted(name) for name in head[row] if name], most=40)
        error = WideTable(
            f"{fault} Its columns are {names}. The table looks wide, with readings in several "
            f"of them. Read it with --wide {shlex.quote(joined(across))}."
        )
        error.wide = joined(across)
        raise error
    close = difflib.get_close_matches(folded(str(absent[0])), present)
    if options.across and len(lacking) == 1 and len(readings) == len(head[row]) and not close:
        raise InputError(
            f"{fault} Its columns are {listed(list(map(quoted, head[row])), most=40)}. If each "
            f"row is one {lacking[0]}, add a column of that name which numbers the rows."
        )


def require_header(head: Head, row: int, source: str) -> None:
    """Refuse a first row of readings. This is for a wide table in which no name is looked for."""
    if all(is_number(cell) for cell in head[row] if cell) and _is_data(head, row):
        raise InputError(_no_header(head, row, f"The table in {source}"))


def stem(header: str) -> str | None:
    """A header without its number or letter, or None if it has neither.

    >>> stem("Trial 2"), stem("rater_B"), stem("7"), stem("Ann")
    ('trial', 'rater', '', None)
    """
    match = re.fullmatch(
        r"(.*?)(?:[ _.#-]*\d+(?:[ _.-]\D*)?|[ _.-]+[A-Za-z]|(?<=[a-z])[A-Z])", header
    )
    return match[1].lower() if match else None


def _no_header(head: Head, row: int, subject: str) -> str:
    cells = listed([quoted(cell) for cell in head[row] if cell], most=4)
    remedy = "Add a first row that names each column."
    return f"{subject} has no header: row {row + 1} holds {cells}. {remedy}"


def _is_data(head: Head, row: int) -> bool:
    """Whether a row has numbers in the same columns as the next row, and they are not 1, 2, 3."""
    kinds = [list(map(is_number, cells)) for cells in head[row : row + 2]]
    return any(kinds[0]) and kinds[0] == kinds[-1] and not counts_up(head[row])


def _holds_readings(head: Head, row: int, column: int) -> bool:
    name = head[row][column]
    cells = [cells[column] for cells in head[row + 1 : row + 21] if any(cells[column : column + 1])]
    if (name or not column) and names_a_counter(name):
        return False
    word = summary_word(name)
    readings = sum(is_number(cell) or cell.lower() in TRUTH_VALUES for cell in cells)
    return 2 * readings > len(cells) and not (word and word.clear)


def _factors_across(
    head: Head, row: int, readings: list[int], lacking: list[str], given: list[str]
) -> list[str]:
    """The factors that head these columns, from the top. Those the user named come first."""
    names = [head[row][k] for k in readings]
    others = [folded(name) for k, name in enumerate(head[row]) if k not in readings]
    if any(difflib.get_close_matches(folded(name), others, cutoff=0.75) for name in lacking):
        return []
    above = [cell for k, cell in enumerate(head[row - 1]) if k in readings and cell] if row else []
    depth = 2 if "" in names or (len(set(names)) < len(names) and len(above) > 1) else 1
    stems = set(map(stem, names))
    shared = stems.pop() if len(stems) == 1 else None
    factors = lacking + given
    if len(factors) > depth or (not factors and shared is None and depth == 1):
        return []
    spare = [shared if shared and len(shared) > 2 else "trial", "trial", "replicate", "column"]
    taken = set(map(folded, [*head[row], *factors]))
    return [*factors, *(name for name in dict.fromkeys(spare) if name not in taken)][:depth]
