"""Sums and their effects in the user's own index letters, as text and as LaTeX.

Code and LaTeX take their names from here, so both number the sums alike.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count
from string import ascii_lowercase, ascii_uppercase

from polykay_gen.algebra.einsums.sources import Delta, Effect, GroupSize, MeanProduct, Source
from polykay_gen.algebra.einsums.sums import (
    Index,
    Role,
    Sum,
    Value,
    bound_indices,
    canonical,
    connected_parts,
    indices_of,
    renamed,
    sources_of,
)
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.errors import LimitError
from polykay_gen.language.printing.coefficients import Printer, Signed, join_terms
from polykay_gen.language.printing.notation import latex_name
from polykay_gen.language.setting import Setting
from polykay_gen.wording import listed

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_EFFECT_LETTERS = "defghuvwqt"
_HELD = -1_000
"""The first number of an index that an outer sum holds fixed."""
_SUM_LETTERS = "SUVWQ"
_INDEX_LETTERS = "ijklabcrstpqm" + ascii_lowercase + ascii_uppercase


class Symbols:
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
        self._sum_letter = self._take(chain(_SUM_LETTERS, (f"S{'x' * n}" for n in count(1))))
        self._effects: dict[Source, str] = {}
        self._numbers: dict[Sum, int] = {}
        for terms in formulas:
            for source in sources_of(terms):
                self.effect(source)
        parts = {part for terms in formulas for key in terms.numerators for part, _ in factors(key)}
        for part in sorted(filter(bound_indices, parts), key=_shortest_first):
            self.number(part)

    @property
    def sums(self) -> list[Sum]:
        return list(self._numbers)

    @property
    def effects(self) -> list[Source]:
        return list(self._effects)

    @property
    def sum_letter(self) -> str:
        return self._sum_letter

    def letter(self, factor: int, copy: int) -> str:
        while copy >= len(self._letters[factor]):
            start = self._letters[factor][-1] if self._letters[factor] else ""
            following = ascii_lowercase.partition(start)[2] if start.islower() else ""
            spare = [c for c in following + _INDEX_LETTERS if c not in self._taken]
            if not spare:
                raise LimitError("A sum needs more indices than there are letters. Lower its degree.")
            self._letters[factor].append(self._take([c for c in spare if c not in "oe"] or spare))
        return self._letters[factor][copy]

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


def factors(values: Sum) -> Iterator[tuple[Sum, tuple[Index, ...]]]:
    """A product's connected sums, with their free indices numbered from 0, and those indices."""
    for part in connected_parts(values):
        free = tuple(sorted(index for index in indices_of(part) if not index.role))
        numbered = {
            index: Index(index.factor, Role.FREE, [i.factor for i in free[:n]].count(index.factor))
            for n, index in enumerate(free)
        }
        yield canonical(renamed(part, numbered)), free


class SumPrinter:
    def __init__(self, symbols: Symbols, printer: Printer) -> None:
        self._symbols, self._printer, self._latex = symbols, printer, printer.latex
        self._setting = symbols.setting

    def formula(self, terms: Combination, by_number: bool) -> list[Signed]:
        """The terms, with a positive one first. `by_number` names each sum instead of writing it out."""
        coefficients = terms.coefficients()
        ordered = sorted(coefficients, key=_largest_part_first)
        signed = [
            self._printer.term(coefficients[key], self.product(key, by_number)) for key in ordered
        ]
        first = next((place for place, term in enumerate(signed) if not term.negative), 0)
        return signed[first : first + 1] + signed[:first] + signed[first + 1 :]

    def product(self, values: Sum, by_number: bool = False) -> str:
        texts: Counter[str] = Counter()
        parts = connected_parts(values)
        for part in parts:
            ((numbered, free),) = factors(part)
            if not bound_indices(part):
                texts[self._value(part[0], {})] += 1
            elif by_number:
                texts[self.name(numbered, free)] += 1
            else:
                text = self.sum(canonical(part))
                texts[self._bracketed(text) if len(parts) > 1 else text] += 1
        return self._multiplied(texts)

    def name(self, part: Sum, free: Sequence[Index]) -> str:
        letter, number = self._symbols.sum_letter, self._symbols.number(part)
        at = [self._symbols.letter(index.factor, index.number) for index in free]
        if self._latex:
            return f"{latex_name(letter)}_{{{number}{',' if at else ''}{''.join(at)}}}"
        return f"{letter}{number}" + (f"[{','.join(at)}]" if at else "")

    def sum(self, part: Sum) -> str:
        """With its inner sums in brackets, in the way that is shortest to write."""
        free: Counter[int] = Counter()
        for index in (index for index in indices_of(part) if not index.role):
            free[index.factor] = max(free[index.factor], index.number + 1)
        bound, nesting = bound_indices(part), self._setting.structure.nesting
        used = sorted({index.factor for index in bound}, reverse=True)
        choices = [[i for i in bound if i.factor == k or i.factor in nesting[k]] for k in used]
        choices += [[index] for index in bound if not nesting[index.factor]]
        texts = [self._nested(part, outer, {}, free) for outer in [bound, *choices]]
        return min(texts, key=_length)

    def at(self, source: Source) -> str:
        """An effect at its first indices."""
        indices = [(k, source.factors[:axis].count(k)) for axis, k in enumerate(source.factors)]
        return self._value(Value(source, tuple(Index(k, Role.FREE, n) for k, n in indices)), {})

    def meaning(self, source: Source) -> str:
        """An effect in words. In LaTeX, it is text with mathematics between dollar signs."""
        if isinstance(source, MeanProduct):
            terms = [
                Signed(weight < 0, self._multiplied(Counter(texts)) or "1")
                for weight, arrays in source.polynomial
                for texts in [[str(abs(weight))] * (abs(weight) != 1) + list(map(self.at, arrays))]
            ]
            return (
                f"the mean product of {self._math(join_terms(terms))} at {source.power} distinct "
                f"levels {self._indices([source.factor])}"
            )
        assert isinstance(source, Effect)
        data = self._setting.sources[source.array]
        pair = self._setting.arrays[source.array].pair_factor
        text = self._math(self.at(data))
        if source.less:
            text = self._math(f"{self.at(data)} - {self.at(source.less)}")
        steps = [_pair_words(source, text) if pair is not None else text]
        if source.averaged:
            steps.append(f"averaged over {self._indices(source.averaged)}")
        centred = [s for s in source.centred if source.part not in ("row", "column") or s != (pair,)]
        if single := [k for along in centred if len(along) == 1 for k in along]:
            steps.append(f"centred along {self._indices(single)}")
        steps += [f"less its mean over {self._indices(s)}" for s in centred if len(s) > 1]
        return ", ".join(steps)

    def _nested(
        self, part: Sum, outer: list[Index], letters: dict[Index, str], taken: Counter[int]
    ) -> str:
        letters, taken = dict(letters), taken.copy()
        for index in sorted(outer):
            letters[index] = self._symbols.letter(index.factor, taken[index.factor])
            taken[index.factor] += 1
        held = {index: Index(index.factor, Role.FREE, _HELD + n) for n, index in enumerate(letters)}
        known = {held[index]: letter for index, letter in letters.items()}
        inner = connected_parts(renamed(part, held))
        texts: Counter[str] = Counter()
        for piece in sorted(map(canonical, inner), key=_shortest_first):
            if bound := bound_indices(piece):
                texts[self._bracketed(self._nested(piece, bound, known, taken))] += 1
            else:
                texts[self._value(piece[0], known)] += 1
        over = "".join(letters[index] for index in sorted(outer))
        return (rf"\sum_{{{over}}} " if self._latex else f"Σ_{over} ") + self._multiplied(texts)

    def _value(self, value: Value, letters: dict[Index, str]) -> str:
        source = value.source
        at = [letters.get(i) or self._symbols.letter(i.factor, i.number) for i in value.indices]
        if isinstance(source, GroupSize):
            return self._group_size(source, at)
        name = self._symbols.effect(source)
        if not self._latex:
            return (name or "δ") + (f"[{','.join(at)}]" if at else "")
        if source in self._symbols.effects and name[1:].isdigit():
            name = f"d^{{({name[1:]})}}"
        else:
            name = latex_name(name) if name else r"\delta"
        return name + (f"_{{{''.join(at)}}}" if at else "")

    def _group_size(self, source: GroupSize, at: list[str]) -> str:
        count = self._printer.variables[source.factor]
        text = f"{count}({','.join(at)})" if self._latex else f"{count}[{','.join(at)}]"
        if source.shift:
            text += f" - {source.shift}"
        if source.power < 0 and self._latex:
            return rf"\frac{{1}}{{{text}}}"
        text = f"({text})" if source.shift else text
        return text if source.power > 0 else f"(1/{text})"

    def _multiplied(self, texts: Counter[str]) -> str:
        def raised(text: str, power: int) -> str:
            if not self._latex:
                return text + (str(power).translate(_RAISED) if power > 1 else "")
            if power > 1 and text.startswith((r"\frac", "d^")):
                text = self._bracketed(text)
            return self._printer.power(text, power)

        return (r"\," if self._latex else " ").join(raised(*entry) for entry in texts.items())

    def _bracketed(self, text: str) -> str:
        return rf"\Bigl({text}\Bigr)" if self._latex else f"({text})"

    def _indices(self, factors: Iterable[int]) -> str:
        return listed([self._math(self._symbols.letter(k, 0)) for k in factors], 30)

    def _math(self, text: str) -> str:
        return f"${text}$" if self._latex else text


def _pair_words(source: Effect, data: str) -> str:
    fitted = "off the diagonal" if source.hollow else "with the diagonal"
    zero = ", and 0 on the diagonal" if source.hollow else ""
    return {
        "": f"{data}{zero}",
        "diagonal": f"the diagonal of {data}",
        "mean": f"the mean of {data} over all pairs, {fitted}",
        "deviation": f"{data} less its mean over all pairs{zero}",
        "row": f"the row effect of {data}, by least squares {fitted}",
        "column": f"the column effect of {data}, by least squares {fitted}",
        "residual": f"{data} less its mean and its row and column effects{zero}",
    }[source.part]


def _length(text: str) -> tuple[int, int]:
    """How many values a sum's text has, and how many signs of summation."""
    signs = text.count("Σ") + text.count(r"\sum")
    return text.count("[") + text.count("_") - signs, signs


def _shortest_first(part: Sum) -> tuple[int, int, Sum]:
    return len(part), len(bound_indices(part)), part


def _largest_part_first(values: Sum) -> tuple[int, int, int, Sum]:
    return -len(values), -len(bound_indices(values)), len(connected_parts(values)), values
