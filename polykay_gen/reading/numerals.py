"""A column of numbers: decimal marks, missing values, and digits that a float cannot hold."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Context, Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.labels import trimmed
from polykay_gen.reading.sources import Cells
from polykay_gen.wording import quoted

MISSING = frozenset(["", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"])

_Numbers = tuple[NDArray[Any], NDArray[np.float64]]
"""Each cell as Python spells numbers, and as a float."""

_FLOAT_DIGITS = 15
_HEAD = 1000
_SPACES_AND_SIGNS = str.maketrans("\u2212\u00a0\u202f\u2009’", "-   '")
_MARK_NAMES = {".": "point", ",": "comma"}
_EXACT = Context(prec=60, traps=[])


def _numeral(mark: str, separators: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{separators}]\d\d\d)+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMERALS = {".": _numeral(".", ", '"), ",": _numeral(",", ". '")}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


@dataclass(frozen=True)
class Response:
    """Row i holds ``offset + values[i]``. The offset is 0 unless all rows share leading digits."""

    name: str
    values: NDArray[np.float64]
    offset: Decimal


def read_numbers(
    name: str, column: NDArray[Any], cells: Cells, decimal: str | None
) -> tuple[Response, list[str]]:
    """The column's numbers, nan where one is missing, and notes on how they were read."""
    notes: list[str] = []
    if column.dtype.kind in "iuf":
        exact, values = column, column.astype(np.float64)
    else:
        reader = _TextColumn(name, column, cells)
        exact, values = reader.read(decimal)
        notes = reader.notes
    if np.isinf(values).any():
        row = int(np.isinf(values).argmax())
        raise InputError(
            f"Row {cells.rows[row]} of {cells.source} has {quoted(_spelled(column[row]))} in "
            f"column '{name}', which is not a finite number. Correct it, or leave the cell empty."
        )
    return Response(name, *_without_common_part(values, exact)), notes


def _without_common_part(
    values: NDArray[np.float64], exact: NDArray[Any]
) -> tuple[NDArray[np.float64], Decimal]:
    """Subtract the first value in decimal, where rounding to binary first would cost digits."""
    present = ~np.isnan(values)
    known = values[present]
    if not known.size or known.max() / 2 - known.min() / 2 >= abs(known[0]) / 128:
        return values, Decimal(0)
    short = exact.dtype.kind != "S" or np.char.str_len(exact).max() <= _FLOAT_DIGITS
    if short and (decimals := _decimal_places(known)) is not None:
        units = np.rint(values * 10.0**decimals)
        first = units[present][0]
        return (units - first) / 10.0**decimals, _EXACT.scaleb(Decimal(first), -decimals)
    distinct, codes = np.unique(exact[present], return_inverse=True)
    numbers = (distinct.astype(str) if exact.dtype.kind == "S" else distinct).tolist()
    # A float that 15 digits spell was typed as those digits. Any other is exact as it stands.
    if exact.dtype.kind == "f" and not all(float(f"{x:.15g}") == x for x in numbers):
        return values - known[0], Decimal(known[0])
    offset = Decimal(str(numbers[codes[0]]))
    differences = [float(_EXACT.subtract(Decimal(str(x)), offset)) for x in numbers]
    values[present] = np.array(differences)[codes]
    return values, offset


def _decimal_places(values: NDArray[np.float64]) -> int | None:
    """The decimals that spell every value in 15 digits, which floats subtract exactly."""
    for decimals in range(_FLOAT_DIGITS):
        scale = 10.0**decimals
        if abs(values).max() >= 10.0**_FLOAT_DIGITS / scale:
            break
        if all((np.rint(part * scale) / scale == part).all() for part in (values[:_HEAD], values)):
            return decimals
    return None


def _read_plain(column: NDArray[np.bytes_], mark: str) -> _Numbers | None:
    """The common case, which needs no look at each cell: plain numerals and empty cells."""
    texts = np.where((column == b"") | (column == b"NA"), b"+0", column)
    content = texts.tobytes()
    if content.translate(None, f"\0{mark}0123456789eE+-".encode()):
        return None
    texts = np.frombuffer(content.replace(b",", b"."), texts.dtype)
    try:
        values = texts.astype(np.float64)
    except ValueError:
        return None  # the careful reading names the cell
    values[(column == b"") | (column == b"NA")] = np.nan
    return texts, values


class _TextColumn:
    def __init__(self, name: str, column: NDArray[Any], cells: Cells) -> None:
        self.name, self.column, self.cells = name, column, cells
        self.notes: list[str] = []

    def read(self, decimal: str | None) -> _Numbers:
        if self.column.dtype.kind == "S":
            mark = decimal or _settled_mark(map(_spelled, self.column[:_HEAD]))
            mark = mark or (None if self.cells.delimiter == ";" else ".")
            if mark and (plain := _read_plain(self.column, mark)):
                return plain
        self.column = np.array(list(map(_spelled, self.column.tolist())), object)
        codes, distinct = pd.factorize(self.column)
        spellings = {cell: trimmed(cell).translate(_SPACES_AND_SIGNS) for cell in distinct}
        numerals = {cell: text for cell, text in spellings.items() if text.lower() not in MISSING}
        mark = decimal or self._decimal_mark(numerals)
        for cell, text in numerals.items():
            if not _NUMERALS[mark].fullmatch(text):
                raise self._not_a_number(cell, text, mark)
        spelled = [numerals.get(cell, "nan").translate(_TO_PLAIN[mark]) for cell in distinct]
        # Rounded, so that one very long numeral does not widen every row.
        short = [str(_EXACT.create_decimal(text)) if len(text) > 99 else text for text in spelled]
        texts = np.array(short, np.bytes_)
        return texts[codes], texts.astype(np.float64)[codes]

    def _decimal_mark(self, numerals: dict[str, str]) -> str:
        if settled := _settled_mark(numerals.values()):
            return settled
        marked = (cell for cell, text in numerals.items() if _marks(text) and {*text} & {*".,"})
        doubtful = next(marked, None)
        if doubtful is None:
            return "."
        mark = "," if "," in doubtful else "."
        if (mark == ",") != (self.cells.delimiter == ";"):
            raise InputError(
                f"{self._place(doubtful)}, whose {_MARK_NAMES[mark]} may mark decimals or "
                "thousands, and no other value settles it. Pass --decimal . or --decimal , "
                "to name the decimal mark."
            )
        if mark == ",":
            self.notes.append(
                f"The comma in values of {self.name} such as {quoted(doubtful)} was read as a "
                "decimal mark. Pass --decimal . if it marks thousands."
            )
        return mark

    def _not_a_number(self, cell: str, text: str, mark: str) -> InputError:
        if _marks(text):
            return InputError(
                f"{self._place(cell)}, but the column's decimal mark is a {_MARK_NAMES[mark]}. "
                "Use one mark throughout, and name it with --decimal."
            )
        return InputError(
            f"{self._place(cell)}, which is not a number. "
            "Correct it, or leave the cell empty if the value is missing."
        )

    def _place(self, cell: str) -> str:
        row = self.cells.rows[(self.column == cell).argmax()]
        return f"Row {row} of {self.cells.source} has {quoted(cell)} in column '{self.name}'"


def _marks(text: str) -> list[str]:
    """The decimal marks with which the text is a number."""
    return [mark for mark, pattern in _NUMERALS.items() if pattern.fullmatch(text)]


def _settled_mark(texts: Iterable[str]) -> str | None:
    """The mark of the first numeral that can be read in only one way."""
    return next((marks[0] for marks in map(_marks, texts) if len(marks) == 1), None)


def _spelled(cell: Any) -> str:
    """A cell as text. A number is spelled with an exponent, so that no decimal mark matters."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
        return str(cell)
    number = Decimal(str(cell if isinstance(cell, int | np.integer | Decimal) else float(cell)))
    if not number.is_finite():
        return str(cell)
    sign, digits, exponent = number.as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
