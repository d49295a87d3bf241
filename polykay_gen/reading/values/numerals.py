"""A column of numbers: decimal marks, units and missing values."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from polykay_gen.errors import InputError
from polykay_gen.reading.values.labels import label_text, trimmed
from polykay_gen.reading.values.offsets import EXACT, without_common_part
from polykay_gen.reading.values.vocabulary import ERRORS, MISSING, TRUTH_VALUES, error_remedy
from polykay_gen.wording import quoted

_HEAD = 1000
_TO_ASCII = str.maketrans("\u2212\u00a0\u202f\u2009’μ", "-   'µ") | {
    full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF5F)
}
_MARK_NAMES = {".": "point", ",": "comma"}


def _numeral(mark: str, separators: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{separators}]\d\d\d)+|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMERALS = {".": _numeral(".", ", '"), ",": _numeral(",", ". '")}
_TO_PLAIN = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_QUANTITY = re.compile(
    r"(?P<sign>[+-]?)(?P<currency>[$€£¥]?) ?(?P<numeral>[+-]?[\d.,' ]*\d(?:[eE][+-]?\d+)?+) ?"
    r"(?P<unit>(?:[^\W\d_]|[%‰°℃℉$€£¥\"″]).{0,19})?"
)


@dataclass(frozen=True)
class Response:
    """Row i holds ``offset + values[i]``. The offset is 0 unless all rows share leading digits."""

    name: str
    values: NDArray[np.float64]
    offset: Decimal


class Numbers(NamedTuple):
    """Each cell with all its digits, and as a float. A missing value is nan."""

    exact: NDArray[Any]
    values: NDArray[np.float64]

    def take(self, rows: NDArray[Any]) -> "Numbers":
        return Numbers(self.exact[rows], self.values[rows])

    def response(self, name: str) -> Response:
        return Response(name, *without_common_part(self.values, self.exact))


class NumberReader:
    """`place` starts a sentence about a row's cell. `notes` and `warnings` are on the reading."""

    def __init__(self, name: str, place: Callable[[int, str], str], delimiter: str | None) -> None:
        self.name, self.place, self.delimiter = name, place, delimiter
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def read(self, column: NDArray[Any], decimal: str | None) -> Numbers:
        if column.dtype.kind == "b":
            self._note_truth_values()
            column = column.astype(np.int64)
        if column.dtype.kind in "iuf":
            numbers = Numbers(column, column.astype(np.float64))
        else:
            numbers = self._read_plain(column, decimal) or self._read_each(column, decimal)
        if np.isinf(numbers.values).any():
            row = int(np.isinf(numbers.values).argmax())
            raise InputError(
                f"{self.place(row, as_shown(column[row]))}, which is not a finite number. "
                "Correct it, or leave the cell empty."
            )
        return numbers

    def _read_plain(self, column: NDArray[Any], decimal: str | None) -> Numbers | None:
        """Read plain numerals and empty cells all at once. Any other cell gives None."""
        if column.dtype.kind != "S":
            return None
        mark = decimal or _settled_mark(map(spelled, column[:_HEAD]))
        if not mark and self.delimiter == ";":
            return None
        column = column.astype(f"S{np.char.str_len(column).max(initial=2)}")
        absent = (column == b"") | (column == b"NA")
        column[absent] = b"+0"
        content = column.tobytes()
        if content.translate(None, f"\0{mark or '.'}0123456789eE+-".encode()):
            return None
        texts = np.frombuffer(content.replace(b",", b"."), column.dtype)
        try:
            values = _as_floats(texts)
        except ValueError:
            return None  # `_read_each` names the cell.
        if not mark and b"." in content:
            whole = np.flatnonzero(values == np.rint(values))
            marked = np.ones(len(values), bool)
            marked[whole] = np.char.find(texts[whole], b".") >= 0
            if self._suggest_thousands(values, marked):
                return None
        values[absent] = np.nan
        return Numbers(texts, values)

    def _read_each(self, column: NDArray[Any], decimal: str | None) -> Numbers:
        self.column = column
        self.cells = np.array(list(map(spelled, column.tolist())), object)
        codes, distinct = pd.factorize(self.cells)
        spellings = {cell: _in_ascii(cell) for cell in distinct}
        numerals = {cell: text for cell, text in spellings.items() if text.lower() not in MISSING}
        numerals = self._without_unit(self._with_truth_values(numerals))
        mark = decimal or self._decimal_mark(numerals)
        for cell, text in numerals.items():
            if not _NUMERALS[mark].fullmatch(text):
                raise self._not_a_number(cell, text, mark)
        plain = [numerals.get(cell, "nan").translate(_TO_PLAIN[mark]) for cell in distinct]
        # Rounded, so that one very long numeral does not widen every row.
        short = [str(EXACT.create_decimal(text)) if len(text) > 99 else text for text in plain]
        texts = np.array(short, np.bytes_)
        return Numbers(texts[codes], texts.astype(np.float64)[codes])

    def _with_truth_values(self, texts: dict[str, str]) -> dict[str, str]:
        """True and false as 1 and 0. Among measurements they stay text, and so are refused."""
        truths = {c: TRUTH_VALUES[t.lower()] for c, t in texts.items() if t.lower() in TRUTH_VALUES}
        if not truths:
            return texts
        counts = pd.Series(self.cells).value_counts()
        others = [
            cell for cell, text in texts.items() if cell not in truths and not is_binary(text)
        ]
        if counts[others].sum() >= counts[list(truths)].sum():
            return texts
        self._note_truth_values()
        if others:
            self.warnings.append(
                f"{self._place(others[0])}, among true and false. It was counted as a number. If "
                "it is a code for a missing value, leave the cell empty."
            )
        return texts | truths

    def _note_truth_values(self) -> None:
        self.notes.append(f"Read true as 1 and false as 0 in {self.name}.")

    def _without_unit(self, texts: dict[str, str]) -> dict[str, str]:
        """The numerals without their unit. If the first has a unit, all must have the same."""
        first = next(iter(texts), "")
        unit = _quantity(texts.get(first, ""))[1]
        if not unit:
            return texts
        quantities = {cell: _quantity(text) for cell, text in texts.items()}
        for cell, (numeral, other) in quantities.items():
            if other != unit and _marks(numeral):
                raise self._mixed_units(cell, first)
        self.notes.append(f"Took the unit {quoted(unit)} off every value of {self.name}.")
        return {cell: numeral for cell, (numeral, _) in quantities.items()}

    def _decimal_mark(self, numerals: dict[str, str]) -> str:
        if settled := _settled_mark(numerals.values()):
            return settled
        numbers = {cell: text for cell, text in numerals.items() if _marks(text)}
        marked = np.array([bool({*text} & {*".,"}) for text in numbers.values()])
        if not marked.any():
            return "."
        doubtful = list(numbers)[marked.argmax()]
        mark = "," if "," in numbers[doubtful] else "."
        values = np.array([float(text.translate(_TO_PLAIN[mark])) for text in numbers.values()])
        # Files with semicolons usually have decimal commas, and others have decimal points.
        if (mark == ",") != (self.delimiter == ";") or self._suggest_thousands(values, marked):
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

    def _suggest_thousands(self, values: NDArray[np.float64], marked: NDArray[np.bool_]) -> bool:
        """Whether whole numbers such as 998 stand beside marked ones such as 1,002.

        `values` were read with the mark as a decimal mark. A whole number that is 30 times the
        smallest marked one is about as near to it if the mark separates thousands. Between commas
        a point seldom does that, so there it must be 300 times as large.
        """
        sizes = abs(values)
        whole = sizes[~marked & (sizes == np.rint(sizes))]
        factor = 300 if self.delimiter == "," else 30
        return bool(factor * sizes[marked].min(initial=np.inf) < whole.max(initial=0) < 1000)

    def _not_a_number(self, cell: str, text: str, mark: str) -> InputError:
        if _marks(text):
            return InputError(
                f"{self._place(cell)}, but the column's decimal mark is a {_MARK_NAMES[mark]}. "
                "Use one mark throughout, and name it with --decimal."
            )
        if text in ERRORS:
            return InputError(f"{self._place(cell)}, {error_remedy(text)}")
        remedy = "Correct it, or leave the cell empty if the value is missing."
        if unit_of(text):
            remedy = f"A unit must be the same in every value, or in none. {remedy}"
        elif text.isalpha() and self._row(cell) == 0:
            remedy += " Write scores such as pass and fail as 1 and 0, or as true and false."
        return InputError(f"{self._place(cell)}, which is not a number. {remedy}")

    def _mixed_units(self, cell: str, first: str) -> InputError:
        return InputError(
            f"{self._place(cell)}, but an earlier value is {quoted(self._shown(first))}. "
            "Units cannot be mixed: give every value in the same unit, or as a number alone."
        )

    def _place(self, cell: str) -> str:
        return self.place(self._row(cell), self._shown(cell))

    def _shown(self, cell: str) -> str:
        return as_shown(self.column[self._row(cell)])

    def _row(self, cell: str) -> int:
        return int((self.cells == cell).argmax())


def is_number(text: str) -> bool:
    """Whether the text is a number, with either decimal mark and perhaps a unit.

    >>> [is_number(text) for text in ("1,5", "12 mm", "$3", "P1", "2024-05-01")]
    [True, True, True, False, False]
    """
    return bool(_marks(_quantity(_in_ascii(text))[0]))


def unit_of(text: str) -> str:
    """What follows a number or, for a currency, precedes it.

    >>> unit_of("12 mm"), unit_of("1st"), unit_of("7.26")
    ('mm', 'st', '')
    """
    return _quantity(_in_ascii(text))[1]


def is_binary(text: str) -> bool:
    """Whether the text is true, false, 1 or 0."""
    return text.lower() in TRUTH_VALUES or bool(re.fullmatch(r"[01]([.,]0+|e0)?|(10|0)e-1", text))


def spelled(cell: Any) -> str:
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
    return f"{'-' if sign else ''}{''.join(map(str, digits))}e{exponent}"


def as_shown(cell: Any) -> str:
    """A cell as its user sees it, for a message.

    >>> spelled(7.26), as_shown(7.26), as_shown(-99.0)
    ('726e-2', '7.26', '-99')
    """
    if isinstance(cell, float | np.floating):
        return str(cell).removesuffix(".0")
    return spelled(cell) if isinstance(cell, bytes) else label_text(cell)


def _as_floats(texts: NDArray[np.bytes_]) -> NDArray[np.float64]:
    """Short numerals have few different values, so each of those is converted only once."""
    if texts.itemsize > 6:
        return texts.astype(np.float64)
    codes, distinct = pd.factorize(texts.astype("S8").view("u8"))
    return distinct.view("S8").astype(np.float64)[codes]


def _in_ascii(cell: str) -> str:
    """The text with the digits and signs of other scripts replaced by ASCII ones."""
    if cell.isascii():
        return cell.strip()
    return "".join(str(unicodedata.decimal(c, c)) for c in trimmed(cell).translate(_TO_ASCII))


def _quantity(text: str) -> tuple[str, str]:
    """A numeral and its unit. Any other text comes back whole."""
    match = _QUANTITY.fullmatch(text) if len(text) < 100 else None
    if not match:
        return text, ""
    return match["sign"] + match["numeral"], match["currency"] + (match["unit"] or "")


def _marks(text: str) -> list[str]:
    """The decimal marks with which the text is a number."""
    return [mark for mark, pattern in _NUMERALS.items() if pattern.fullmatch(text)]


def _settled_mark(texts: Iterable[str]) -> str | None:
    """The mark of the first numeral that can be read in only one way."""
    return next((marks[0] for marks in map(_marks, texts) if len(marks) == 1), None)
