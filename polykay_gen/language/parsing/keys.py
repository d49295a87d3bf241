"""Which pieces of text are keys. Keys look like numbers and words, so the rules are strict.

docs/expressions.md states them for users.
"""

import re
from string import ascii_lowercase

from polykay_gen.language.parsing.source import Source

WORD_END = r"(?![\w.\u0300-\u036f])"
SUFFIX = r"(?:\s*:\s*[0-9a-z]+)?"

_ROW = r"[0-9a-z]+(?:\s+[0-9][0-9a-z]*)*"
_SUBSCRIPTED = rf"k(?:(?:\s*[0-9])+{WORD_END}|\s*\([0-9,\s]*\)){SUFFIX}"
_MIN_DIGITS_BEFORE_LETTERS = 9


def subscripted_key(source: Source) -> str:
    """Such as ``k22``, ``k(12,3)`` or ``k3:001``."""
    match = source.peek(_SUBSCRIPTED)
    return match[0] if match else ""


def key_from_zero(source: Source, factors: int) -> str:
    """Digits that start with 0 and have no decimal point, and the rows that follow them.

    A surplus row that starts with 0 is taken too, so that it is refused and not read as a divisor.
    """
    rows = rf"(?=0){_ROW}{WORD_END}(?:\s*/\s*{_ROW}{WORD_END}){{0,{factors - 1}}}"
    match = source.peek(rf"{rows}(?:/0[0-9a-z]*{WORD_END})*{SUFFIX}")
    return match[0] if match else ""


def key_in_letters(source: Source, factors: int) -> str:
    match = source.peek(rf"[a-z]+(?:\s*/\s*[0-9a-z]+){{{factors - 1}}}{WORD_END}{SUFFIX}")
    return match[0] if match and is_spelled_as_key(match[0], factors) else ""


def key_that_is_nothing_else(source: Source, factors: int) -> str:
    """Digits with a suffix, such as ``11:01``, or letters in every row, such as ``a/a``.

    `show` has no ratio of components, so the second is a key even if a factor is called a.
    """
    rows = rf"[a-z]+(?:/[a-z]+){{{factors - 1}}}" if factors > 1 else r"[0-9]+(?=\s*:)"
    match = source.peek(rows + WORD_END + SUFFIX)
    return match[0] if match and is_spelled_as_key(match[0], factors) else ""


def key_like_a_fraction(source: Source, factors: int) -> str:
    """Such as ``10/01``, with no spaces."""
    match = source.peek(rf"[0-9]+(?:/[0-9a-z]+){{{factors - 1}}}{WORD_END}{SUFFIX}")
    return match[0] if match and factors > 1 and is_spelled_as_key(match[0], factors) else ""


def lone_key(source: Source, factors: int) -> str:
    """A key in any spelling that is a whole expression or a whole argument."""
    spelling = r"[0-9a-z][0-9a-z/:\s]*"
    match = source.peek(rf"(?:({spelling})|\(\s*({spelling})\)\s*)(?=[,)]|$)")
    return match[0] if match and is_spelled_as_key(match[1] or match[2], factors) else ""


def is_spelled_as_key(text: str, factors: int) -> bool:
    """Whether it has a row for each factor, and the first is neither a word nor a product.

    >>> [is_spelled_as_key(text, 1) for text in ("11", "aabb", "xx", "g1", "2n", "1/2")]
    [True, True, False, False, False, False]
    """
    first, *others = rows = "".join(text.split()).partition(":")[0].split("/")
    if len(rows) != factors or any(len(row) != len(first) for row in others):
        return False
    letters = "".join(dict.fromkeys(re.findall("[a-z]", first)))
    digits = set(re.findall("[0-9]", first))
    if first.startswith("0") or not letters:
        return bool(first)
    enough = not digits or len(digits) >= _MIN_DIGITS_BEFORE_LETTERS
    return enough and ascii_lowercase.startswith(letters)
