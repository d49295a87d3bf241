"""Read a key or a name. A defined name comes first, then a factor's, and then a reserved word."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NoReturn

from polykay_gen.errors import InputError
from polykay_gen.language.parsing import keys
from polykay_gen.language.parsing.keys import WORD_END
from polykay_gen.language.parsing.names import Names
from polykay_gen.language.parsing.source import Place, Source
from polykay_gen.language.parsing.tree import AVERAGES, SAMPLING, Node
from polykay_gen.language.setting import Setting
from polykay_gen.lattice.structure import Stratum
from polykay_gen.wording import listed, quoted

WORD = rf"[^\W\d]\w*{WORD_END}(?!\s*\()"
_QUOTED = "`((?:[^`]|``)*)`"
_CLOSING = {"<": ">", "[": "]", "|": "|"}
_H_STATISTIC = rf"h(?:[0-9]+{WORD_END}|\([0-9, ]+\))(?:\s*\[[^\]]*\])?"
_MANY_FACTORS = 8


class Leaves:
    """`show` takes more spellings of keys. `definitions` has the names that are defined."""

    def __init__(
        self,
        setting: Setting,
        source: Source,
        definitions: Collection[str],
        in_show: bool,
        fractions_as_keys: bool,
    ) -> None:
        self._setting, self._structure, self._source = setting, setting.structure, source
        self._in_show, self._definitions = in_show, definitions
        self._fractions_as_keys = fractions_as_keys
        self.names = Names(setting, any_response=self._in_show and not setting.declared)
        self.warnings: list[str] = []

    def lone_key(self) -> Node | None:
        text, place = keys.lone_key(self._source, len(self._structure)), self._source.place
        word = text.strip("() \t\n")
        names = [*filter(self._is_plain_factor, self._structure.names), *self._setting.symbols]
        if not text or set(map(str.strip, word.split(":"))) <= set(names):
            return None
        return self._key(place, text)

    def leaf(self, in_average: bool) -> Node | None:
        source, place, factors = self._source, self._source.place, len(self._structure)
        word = match[0] if (match := source.peek(WORD)) else ""
        may_be_key = self._in_show and not in_average and word not in self._setting.symbols
        if may_be_key and (text := keys.key_that_is_nothing_else(source, factors)):
            return self._key(place, text)
        with self.pointing_at(place):
            if (stratum := self._stratum()) is not None:
                return self.names.component(place, stratum, self._responses())
            if leaf := self._function_of_names(place):
                return leaf
            if word and (leaf := self.names.word(place, word)):
                source.take(WORD)
                return leaf
            text = self._bracketed_key() or keys.subscripted_key(source)
        if match := source.peek(_H_STATISTIC):
            text = match[0]
        if not text and not in_average:
            text = keys.key_from_zero(source, factors)
            if not text and self._in_show:
                text = keys.key_in_letters(source, factors)
            if not text and self._fractions_as_keys:
                text = keys.key_like_a_fraction(source, factors)
                if text:
                    self.warnings.append(
                        f"{text} is read as a key. For a fraction, put spaces around the /."
                    )
        return self._key(place, text) if text else None

    def refuse(self) -> NoReturn:
        """Say why nothing can be read at this place."""
        source, structure = self._source, self._structure
        match = source.peek(rf"{_QUOTED}|\w+")
        if not match:
            found = quoted(source.next) if source.next else "the end of the text"
            source.place.fail(
                f"Cannot read {found}, where a value should be. Write a number, a name such as mu "
                "or mean, a key, or an average such as E_i(...)."
            )
        word, arrays = match[0], [array.name for array in self._setting.arrays]
        if word in arrays:
            remedy = f"An array needs its indices, inside an average, as in E_i({word}[i]^2)."
        elif word.partition("_")[0] in (*AVERAGES, *SAMPLING) and source.peek(r"\w+\s*[\[{]"):
            remedy = "An average takes an index and round brackets, as in E_i(y[i]^2)."
        elif source.peek(r"\w+\s*\[\s*[^\W\d]"):
            every = " ".join(f"--data {name[:40]}" for name in [*arrays[:4], word])
            remedy = f"The data is {listed(arrays)}. To add an array, declare them all: {every}."
        elif word[0].isdigit():
            remedy = "A number has one decimal point, and 40 digits on each side at most."
        elif word == "n":
            remedy = f"With several factors, name one, as in n_{structure.names[0][:40]}."
        else:
            strata = structure.strata if len(structure) < _MANY_FACTORS else [(0,)]
            components = ", ".join(map(structure.stratum_name, strata[:8]))[:200]
            remedy = (
                f"The components are {components}{', ...' if len(structure) > 3 else '.'} Other "
                "names are such as mean, m4, h4, mu, mu4 and kappa4, and a key starts with 0."
            )
            if self._definitions:
                remedy += f" So far you have defined {listed(self._definitions)}."
        source.place.fail(f"Cannot read {quoted(word)}. {remedy}")

    @contextmanager
    def pointing_at(self, place: Place) -> Iterator[None]:
        """Give a place to the errors of code that does not know one."""
        try:
            yield
        except InputError as error:
            place.fail(str(error), type(error))

    def _key(self, place: Place, text: str) -> Node:
        self._source.move_to(place.start + len(text))
        if text == "0" and len(self._structure) > 1:
            place.fail("Digits that start with 0 are a key. For the number zero, write 0.0.")
        with self.pointing_at(place):
            return self.names.key(place, text)

    def _bracketed_key(self) -> str:
        opening = self._source.next
        if opening not in _CLOSING:
            return ""
        match = self._source.peek(rf".([\w\s/:(),]*)\{_CLOSING[opening]}")
        inside = match[1].strip() if match else ""
        other = self._in_show and keys.is_spelled_as_key(inside, len(self._structure))
        if not match or not (other or re.match(r"0|k\s*[0-9(]", inside)):
            raise InputError(
                f"The brackets {opening} {_CLOSING[opening]} hold one key, as in {opening}"
                f"{'/'.join(['00'] * len(self._structure))}{_CLOSING[opening]}. To group terms "
                "use ( ), and for an absolute value use abs( )."
            )
        return match[0]

    def _function_of_names(self, place: Place) -> Node | None:
        """The functions whose argument is a stratum, a key or subscripts, and no expression."""
        source = self._source
        if match := source.take(r"K\s*\(((?:[^()]|\([^()]*\))*)\)"):
            return self.names.population_polykay(place, match[1])
        if match := source.take(r"d\s*\([^()]*\)"):
            return self.names.deviates(place, match[0])
        if not (match := source.take(r"(MS|sigma2|kappa[0-9]+)\s*\(")):
            return None
        stratum, responses = self._stratum(), self._responses()
        if stratum is None or not source.take(r"\)"):
            raise InputError(
                f"{match[1][:20]} takes factors joined by colons, such as "
                f"{self._structure.stratum_name(self._structure.outer_first[:2])[:100]}."
            )
        return self.names.of_stratum(place, match[1], stratum, responses or self._responses())

    def _stratum(self) -> Stratum | None:
        """Factors' names joined by colons. A nested factor brings those that nest it."""
        source, start, named = self._source, self._source.position, set[int]()
        while not named or source.take(":"):
            if (k := self._factor()) is None:
                if named and not source.peek("[0-9]"):
                    raise InputError(
                        "After the colon, name another factor. The factors are "
                        f"{listed(self._structure.names)[:200]}."
                    )
                source.move_to(start)
                return None
            named |= {k, *self._structure.nesting[k]}
        return tuple(sorted(named))

    def _factor(self) -> int | None:
        source, names = self._source, self._structure.names
        if (match := source.peek(_QUOTED)) and (name := match[1].replace("``", "`")) in names:
            source.take(_QUOTED)
            return names.index(name)
        for name in sorted(filter(self._is_plain_factor, names), key=len, reverse=True):
            in_key = "(?!/)" * name.isdigit()
            if source.take(rf"{re.escape(name)}{WORD_END}{in_key}(?!\s*\()"):
                return names.index(name)
        return None

    def _is_plain_factor(self, name: str) -> bool:
        """With one factor, a name that reads as a key needs its backquotes."""
        return len(self._structure) > 1 or not re.fullmatch("[kh]?[0-9]+", name)

    def _responses(self) -> list[int]:
        match = self._source.take(r"\[\s*([0-9]{1,2}(?:\s*,\s*[0-9]{1,2})*)\s*\]")
        return list(map(int, match[1].split(","))) if match else []
