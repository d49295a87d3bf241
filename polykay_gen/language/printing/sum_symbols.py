"""The symbols of a formula's indices, effects and sums. Code and LaTeX number the sums alike."""

from collections.abc import Iterable, Sequence
from itertools import chain, count
from string import ascii_lowercase, ascii_uppercase

from polykay_gen.algebra.einsums.sources import Delta, Effect, GroupSize, Source
from polykay_gen.algebra.einsums.sums import Sum, bound_indices, factors, shortest_first, sources_of
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.errors import LimitError
from polykay_gen.language.setting import Setting

_EFFECT_LETTERS = "defghuvwqt"
_INDEX_LETTERS = "ijklabcrstpqm" + ascii_lowercase + ascii_uppercase


class SumSymbols:
    """Each index letter, effect and sum of some formulas has one symbol, which nothing else has."""

    def __init__(
        self,
        setting: Setting,
        letters: Iterable[tuple[int, str]],
        formulas: Sequence[Combination],
        taken: Iterable[str] = (),
    ) -> None:
        """`letters` are those that the user gave to each factor, and `taken` other names."""
        self.setting = setting
        arrays = [array.name for array in setting.arrays]
        self._taken = {*taken, *arrays, *setting.symbols, "n", "N"}
        self._letters: list[list[str]] = [[] for _ in setting.structure.names]
        given = list(letters)
        for k, letter in given:
            if letter.isascii() and letter not in self._taken:
                self._letters[k].append(self._take([letter]))
        self._taken |= {letter for _, letter in given}
        self.sum_letter = self._take(chain("SUVWQ", ("S" * length for length in count(2))))
        self.part_letter = self._take(chain("TRPHG", ("T" * length for length in count(2))))
        self._effects: dict[Source, str] = {}
        self._numbers: dict[Sum, int] = {}
        for terms in formulas:
            for source in sources_of(terms):
                self.effect(source)
        # LaTeX writes a formula's only sum out, so the numbers that it shows come first.
        long = [terms for terms in formulas if len(terms.numerators) > 1]
        for some in (long, formulas):
            parts = {part for terms in some for key in terms.numerators for part, _ in factors(key)}
            for part in sorted(filter(bound_indices, parts), key=shortest_first):
                self.number(part)

    @property
    def sums(self) -> list[Sum]:
        return list(self._numbers)

    @property
    def effects(self) -> list[Source]:
        return list(self._effects)

    def letter(self, factor: int, copy: int) -> str:
        while copy >= len(self._letters[factor]):
            start = self._letters[factor][-1] if self._letters[factor] else ""
            following = ascii_lowercase.partition(start)[2] if start.islower() else ""
            spare = [c for c in following + _INDEX_LETTERS if c not in self._taken]
            if not spare:
                raise LimitError(
                    "A sum needs more indices than there are letters. Lower its degree."
                )
            self._letters[factor].append(self._take([c for c in spare if c not in "oe"] or spare))
        return self._letters[factor][copy]

    def letters(self, factor: int) -> list[str]:
        """All that a factor has had so far."""
        return self._letters[factor] or [self.letter(factor, 0)]

    def number(self, part: Sum) -> int:
        return self._numbers.setdefault(part, len(self._numbers) + 1)

    def effect(self, source: Source) -> str:
        """A letter, or once those are used up a letter and a number. Data keep their names."""
        if isinstance(source, Effect) and source.is_data and not source.hollow:
            return self.setting.arrays[source.array].name
        if isinstance(source, GroupSize | Delta):
            return ""
        if source not in self._effects:
            if isinstance(source, Effect) and source.less:
                self.effect(source.less)
            numbered = (f"d{number}" for number in count(1))
            self._effects[source] = self._take(chain(_EFFECT_LETTERS, numbered))
        return self._effects[source]

    def _take(self, names: Iterable[str]) -> str:
        name = next(name for name in names if name not in self._taken)
        self._taken.add(name)
        return name
