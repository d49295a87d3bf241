"""The text of an expression, a place in it, and errors that point at a place."""

import re
import unicodedata
from typing import NamedTuple, NoReturn

from polykay_gen.errors import InputError, LimitError
from polykay_gen.escaping import printable

MAX_CHARACTERS = 5_000

_SPACE = re.compile(r"\s*")
# Signs that come along when a formula is copied from a paper.
_TYPESET = str.maketrans("−–×·⋅", "--***")


class Place(NamedTuple):
    text: str
    start: int

    def fail(self, message: str, error: type[InputError] = InputError) -> NoReturn:
        before = printable(self.text[max(0, self.start - 40) : self.start])
        after = printable(self.text[self.start : self.start + 30])
        raise error(f"{message}\n    {before}{after}\n    {' ' * len(before)}^")


class Source:
    """A cursor over the text. It rests on the next character that is not a space."""

    def __init__(self, text: str, start: int = 0) -> None:
        if len(text) > MAX_CHARACTERS:
            raise LimitError(
                f"This expression has {len(text):,} characters, and the limit is "
                f"{MAX_CHARACTERS:,}. Name its parts in separate definitions."
            )
        self.text = unicodedata.normalize("NFC", text)
        self.move_to(start)

    @property
    def place(self) -> Place:
        return Place(self.text, self.position)

    @property
    def next(self) -> str:
        """The next character, with typeset signs as their ASCII ones. At the end it is empty."""
        return self.text[self.position : self.position + 1].translate(_TYPESET)

    def move_to(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        self.position = space.end() if space else position

    def peek(self, pattern: str) -> re.Match[str] | None:
        return re.compile(pattern, re.DOTALL).match(self.text, self.position)

    def take(self, pattern: str) -> re.Match[str] | None:
        if match := self.peek(pattern):
            self.move_to(match.end())
        return match

    def take_sign(self, signs: str) -> str:
        """Pass over the next character if it is one of these, and return it. Else return ""."""
        sign = self.next
        if not sign or sign not in signs:
            return ""
        self.move_to(self.position + 1)
        return sign
