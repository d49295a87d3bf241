"""Subscripts that may hold letters, as in k(p), k(r^s) and k(r+2, r^{s-1})."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from polykay_gen.errors import InputError
from polykay_gen.language.printing.coefficients import Printer, Signed, join_terms
from polykay_gen.lattice.keys import parse_key
from polykay_gen.lattice.partitions import block_sizes
from polykay_gen.lattice.structure import ONE_FACTOR
from polykay_gen.wording import quoted

Parts = tuple[int, ...]

NUMBER_OR_LETTER = "[0-9]{1,9}|[a-z][0-9]?"
_ENTRY = re.compile(rf"({NUMBER_OR_LETTER})(?:\^({NUMBER_OR_LETTER}))?")
# A number that is repeated more often than this gets an exponent.
_MAX_WRITTEN_OUT = 4


class Linear(NamedTuple):
    """A whole number plus multiples of letters, such as p + q - 2j."""

    multiples: tuple[tuple[str, int], ...] = ()
    constant: int = 0

    def plus(self, other: "Linear | int", times: int = 1) -> "Linear":
        if isinstance(other, int):
            return Linear(self.multiples, self.constant + times * other)
        multiples = dict(self.multiples)
        for name, own in other.multiples:
            multiples[name] = multiples.get(name, 0) + times * own
        return Linear(tuple(multiples.items()), self.constant + times * other.constant)

    def value(self, values: Mapping[str, Any]) -> Any:
        return sum((times * values[name] for name, times in self.multiples), self.constant)

    def written(self, printer: Printer) -> str:
        terms = [
            Signed(times < 0, ("" if abs(times) == 1 else str(abs(times))) + name)
            for name, times in self.multiples
        ]
        terms += [Signed(self.constant < 0, str(abs(self.constant)))] * (self.constant != 0)
        text = join_terms(terms).replace(" ", "")
        return re.sub("(?<=[a-z])([0-9])", r"_\1", text) if printer.latex else text

    def bracketed(self, printer: Printer, brackets: str = "()") -> str:
        """With brackets, unless it is one number or one letter."""
        text = self.written(printer)
        return text if re.fullmatch("[0-9]+|[a-z][_0-9]*", text) else text.join(brackets)

    def as_exponent_of(self, base: str, printer: Printer) -> str:
        """Text has braces around a long exponent, because s^(2) is a falling factorial."""
        if self == Linear(constant=1):
            return base
        if printer.latex:
            return f"{base}^{{{self.written(printer)}}}"
        return f"{base}^{self.bracketed(printer, '{}')}"


class Repeated(NamedTuple):
    """A subscript, and how many times it occurs."""

    part: Linear
    times: Linear = Linear(constant=1)

    @property
    def has_exponent(self) -> bool:
        most = 1 if self.part.multiples else _MAX_WRITTEN_OUT
        return bool(self.times.multiples) or self.times.constant > most

    def value(self, values: Mapping[str, Any]) -> Parts:
        times: int = self.times.value(values)
        return (self.part.value(values),) * times

    def written(self, printer: Printer) -> str:
        if self.has_exponent:
            return self.times.as_exponent_of(self.part.bracketed(printer), printer)
        return ", ".join([self.part.written(printer)] * self.times.constant)


Subscripts = tuple[Repeated, ...]


def letter(name: str) -> Linear:
    return Linear(((name, 1),))


def listed(printer: Printer, subscripts: Subscripts) -> str:
    return ", ".join(entry.written(printer) for entry in subscripts)


def collected(entries: Iterable[Repeated]) -> Subscripts:
    """Equal subscripts together. Letters keep their order, and numbers come last, descending."""
    times: dict[Linear, Linear] = {}
    for entry in entries:
        so_far = times.get(entry.part)
        times[entry.part] = entry.times if so_far is None else so_far.plus(entry.times)
    order = sorted(times, key=lambda part: (0, 0) if part.multiples else (1, -part.constant))
    return tuple(Repeated(part, times[part]) for part in order if any(times[part]))


@cache
def of_parts(parts: Parts) -> Subscripts:
    return collected(Repeated(Linear(constant=part)) for part in parts)


def parts_at(subscripts: Subscripts, values: Mapping[str, Any]) -> Parts:
    return tuple(part for entry in subscripts for part in entry.value(values))


def weight_at(subscripts: Subscripts, values: Mapping[str, int]) -> int:
    """The sum of the subscripts, in which a letter with no value counts as 1."""
    known = dict.fromkeys(letters_of(subscripts), 1) | dict(values)
    return sum(int(entry.part.value(known) * entry.times.value(known)) for entry in subscripts)


def letters_of(subscripts: Subscripts) -> tuple[str, ...]:
    names = (name for entry in subscripts for side in entry for name, _ in side.multiples)
    return tuple(dict.fromkeys(names))


def read_subscripts(text: str) -> Subscripts:
    """Any key of one factor, or a list of subscripts that have letters or exponents.

    >>> print(listed(Printer(ONE_FACTOR, "text"), read_subscripts("k(1, r^s, p_1, 2^2)")))
    r^s, p1, 2, 2, 1
    """
    compact = plain_spelling(text)
    if not re.search(r"\(.*[^0-9,].*\)|\^", compact):
        pattern = parse_key(ONE_FACTOR, text)
        if len(pattern) > 1:
            raise InputError(
                f"General formulas are for one response. Leave out the suffix of {text}."
            )
        return of_parts(block_sizes(pattern[0]))
    inside = re.fullmatch(r"k\((.*)\)", compact)
    entries = [_ENTRY.fullmatch(entry) for entry in inside[1].split(",")] if inside else []
    if not entries or not all(entries):
        raise InputError(
            f"Cannot read {quoted(text)}. Write a polykay as k21, k(p), k(p,2) or k(r^s), with a "
            "number or one small letter in each place. Of powers, only those of k1 have a general "
            "formula, as in k1^3."
        )
    return collected(
        Repeated(read_number_or_letter(match[1]), read_number_or_letter(match[2] or "1"))
        for match in filter(None, entries)
    )


def plain_spelling(text: str) -> str:
    """Without spaces, and with p1 for p_1, and r^s for r**s or r^{s}."""
    compact = "".join(text.split()).replace("**", "^")
    return re.sub("(?<=[a-z])_(?=[0-9])", "", re.sub(r"\^\{(\w+)\}", r"^\1", compact))


def read_number_or_letter(word: str) -> Linear:
    if word in ("n", "k"):
        raise InputError(
            f"The formulas use {word} for {'the sample size' if word == 'n' else 'a polykay'}. "
            "Choose another letter, such as p, q, r or s."
        )
    if word.isdigit() and int(word) == 0:
        raise InputError("A subscript or a power is 0. Give 1 or more, or leave it out.")
    return Linear(constant=int(word)) if word.isdigit() else letter(word)
