"""The options for reading a table: its encoding and layout, and which rows count."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from polykay_gen.errors import InputError
from polykay_gen.wording import quoted

Names: TypeAlias = str | Sequence[str] | None
"""Several names, or one text with commas between them. A name with a comma stands in backquotes."""

Where: TypeAlias = str | Sequence[str] | Mapping[str, object] | None
"""Conditions such as "trial!=Average", or the value that each of some columns must have."""


_BACKQUOTED = "`(?:[^`]|``)+`"


class Name(NamedTuple):
    """In a name that is `literal`, because it stood in backquotes, * and ? are not wildcards."""

    text: str
    literal: bool = False

    def __str__(self) -> str:
        if self.literal:
            return _backquoted(self.text)
        if "," in self.text:  # Only a list can give this, and ? matches a comma too.
            return self.text.replace(",", "?") if "*" in self.text else _backquoted(self.text)
        return self.text


class WideTable(InputError):
    """A column is missing, and the table would have it if `wide` were set to this."""

    wide = ""


class Condition(NamedTuple):
    column: str
    equal: bool
    value: str

    def __str__(self) -> str:
        column = _backquoted(self.column) if re.search("^`|=|[!<>]$", self.column) else self.column
        return f"{column}{'=' if self.equal else '!='}{self.value}"


@dataclass(frozen=True)
class ReadOptions:
    """An option that is None is detected from the file.

    >>> ReadOptions(delimiter="\\t", wide="operator, trial", where={"lot": 2}).arguments()
    ['--delimiter', 'tab', '--wide', 'operator,trial', '--where', 'lot=2']
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    wide: Names = None
    columns: Names = None
    fill_down: bool = False
    where: Where = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark must be . or , and not {quoted(self.decimal)}.")
        if self.delimiter is not None and not re.fullmatch(r"[\t !#-~]", str(self.delimiter)):
            raise InputError(
                f"The delimiter must be one ASCII character, such as ; or a tab, "
                f"and not {quoted(self.delimiter)}."
            )
        try:
            "".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"The encoding {quoted(self.encoding)} is unknown. "
                "Give one such as utf-8, utf-16 or cp1252."
            ) from None
        if len({name.casefold() for name in self.across}) < len(self.across):
            raise InputError("--wide names a factor twice. Give one name for each header row.")
        if self.patterns and not self.across:
            raise InputError("--columns chooses among the columns of a wide table. Add --wide.")
        if not isinstance(self.fill_down, bool):
            raise InputError(f"fill_down must be True or False, not {quoted(self.fill_down)}.")
        self.conditions  # noqa: B018 (refuse a bad one before any file is read)

    @property
    def across(self) -> list[str]:
        """The factors of a wide table, one for each header row, from the top."""
        return [name.text for name in _names(self.wide, "--wide", "trial or operator,trial")]

    @property
    def patterns(self) -> list[Name]:
        return _names(self.columns, "--columns", '"trial*" or Ann,Bob')

    @property
    def conditions(self) -> list[Condition]:
        if isinstance(self.where, Mapping):
            pairs = [(name, v) for name, values in self.where.items() for v in several(values)]
            return [Condition(str(name), True, str(value)) for name, value in pairs]
        return [] if self.where is None else list(map(_condition, several(self.where)))

    def arguments(self) -> list[str]:
        """The command line's words for the options that are set."""
        settings = [
            ("encoding", self.encoding),
            ("delimiter", "tab" if self.delimiter == "\t" else self.delimiter),
            ("decimal", self.decimal),
            ("sheet", self.sheet),
            ("wide", joined(self.across) or None),
            ("columns", ",".join(map(str, self.patterns)) or None),
            *(("where", condition) for condition in self.conditions),
        ]
        words = [
            w for key, value in settings if value is not None for w in (f"--{key}", str(value))
        ]
        return [*words, "--fill-down"] if self.fill_down else words


def leaving_out(column: str, *values: str) -> str:
    """The options that leave out the rows with these values, as one would type them.

    >>> print(leaving_out("trial", "Average"))
    --where 'trial!=Average'
    """
    return " ".join(f"--where {shlex.quote(str(Condition(column, False, v)))}" for v in values)


def joined(names: Iterable[str]) -> str:
    """The text for --wide or --columns that gives exactly these names.

    >>> joined(["Ann", "Lee, Bo", "Sure?"])
    'Ann,`Lee, Bo`,`Sure?`'
    """
    return ",".join(_backquoted(name) if re.search("^`|[,*?]", name) else name for name in names)


def several(given: object) -> list[Any]:
    """A keyword that takes one value or many, as a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _names(given: Names, option: str, example: str) -> list[Name]:
    if given is None:
        return []
    if isinstance(given, str):
        names = re.findall(rf"(\s*{_BACKQUOTED}\s*|[^,]*),", f"{given},")
    else:
        names = several(given)
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"Cannot read {option} {quoted(given)}. Give names, as in {example}.")
    return [_name(str(name).strip()) for name in names]


def _name(text: str) -> Name:
    if re.fullmatch(_BACKQUOTED, text):
        return Name(text[1:-1].replace("``", "`"), literal=True)
    return Name(text)


def _backquoted(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


def _condition(text: object) -> Condition:
    match = re.fullmatch(
        rf"\s*({_BACKQUOTED}|[^=]*?[^=!<>\s])\s*(!=|==?)(.*)", str(text), re.DOTALL
    )
    if not match:
        raise InputError(
            f"Cannot read --where {quoted(text)}. Give a column and a value to keep or to leave "
            'out, as in --where lot=2 or --where "trial!=Average".'
        )
    return Condition(_name(match[1]).text, match[2] != "!=", match[3].strip())
