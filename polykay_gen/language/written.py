"""Read ``NAME = EXPR`` and ``NAME[a,b] = EXPR``, as --define and --let take them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.parsing.parser import Declared, parse_definition
from polykay_gen.language.parsing.source import Source
from polykay_gen.language.setting import NAME, Setting
from polykay_gen.wording import quoted

Definitions = Mapping[str, str] | str | Iterable[str]
"""Expressions by name, or texts of the form ``NAME = EXPR``."""

MAX_DEFINITIONS = 100

_LETTER = r"\s*[^\W\d_]\s*"


class Written(NamedTuple):
    """A definition or a --let, as the user gave it."""

    name: str
    letters: str
    """Its free indices."""
    text: str
    is_let: bool

    @property
    def left(self) -> str:
        return f"{self.name}[{','.join(self.letters)}]" if self.letters else self.name

    def __str__(self) -> str:
        return f"{self.left} = {' '.join(self.text.split())}"


def read_written(define: Definitions, let: Definitions) -> tuple[Written, ...]:
    """The lets come first, because every definition may use them all."""
    written = [*_written(let or (), is_let=True), *_written(define or (), is_let=False)]
    for number, entry in enumerate(written):
        if any(entry.name == earlier.name for earlier in written[:number]):
            raise InputError(f"{entry.name} is defined twice. Give each definition its own name.")
    return tuple(written)


def declare(setting: Setting, written: Sequence[Written]) -> dict[str, Declared]:
    declared: dict[str, Declared] = {}
    for entry in written:
        if entry.is_let and entry.name in [array.name for array in setting.arrays]:
            raise InputError(f"An array has the name {entry.name}. Give the --let another.")
        source = Source(f"{entry.left} = {entry.text}", len(entry.left) + 3)
        start = source.place
        parsed = parse_definition(setting, source, entry.letters, declared)
        declared[entry.name] = Declared(start, parsed, entry.is_let)
    return declared


def _written(given: Definitions, is_let: bool) -> list[Written]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = list(given) if isinstance(given, Iterable) and type(given) is not str else [given]
        pairs = [_left_and_text(text, is_let) for text in texts]
    if len(pairs) > MAX_DEFINITIONS:
        raise LimitError(
            f"There are {len(pairs)} definitions, and the limit is {MAX_DEFINITIONS}. Put them in "
            "several modules."
        )
    return [_entry(left, text, is_let) for left, text in pairs]


def _entry(left: object, text: object, is_let: bool) -> Written:
    match = re.fullmatch(rf"({NAME})(?:\s*\[(.*)\])?", left) if isinstance(left, str) else None
    if not match:
        raise InputError(
            f"{quoted(left)} cannot name a function in Python, C and R. Use up to 40 ASCII "
            "letters, digits and underscores, and start with a letter."
        )
    name, letters = match[1], re.sub(r"[\s,]", "", match[2] or "")
    if match[2] is not None and (
        not re.fullmatch(f"{_LETTER}(,{_LETTER})*", match[2]) or len(set(letters)) < len(letters)
    ):
        raise InputError(
            f"Cannot read the indices of {quoted(left)}. Each is one letter, and stands once, as "
            f"in {name}[a,b]."
        )
    if not isinstance(text, str):
        raise InputError(f"The definition of {name} must be text, such as 'mu4 - mu2^2'.")
    return Written(name, letters, text.strip(), is_let)


def _left_and_text(definition: object, is_let: bool) -> tuple[str, str]:
    if not isinstance(definition, str) or "=" not in definition:
        example = '--let "c[i] = y[i] - mu"' if is_let else '--define "spread = Var_i(y[i])^2"'
        raise InputError(
            f"Cannot read the definition {quoted(definition)}. Give a name, an = and an "
            f"expression, as in {example}."
        )
    left, _, text = definition.partition("=")
    return left.strip(), text
