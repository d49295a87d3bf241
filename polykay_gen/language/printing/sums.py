"""Sums and their effects in the user's own index letters, as text and as LaTeX."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations

from polykay_gen.algebra.einsums.sources import Effect, GroupSize, MeanProduct, Source
from polykay_gen.algebra.einsums.sums import (
    Index,
    Role,
    Sum,
    Value,
    bound_indices,
    canonical,
    connected_parts,
    factors,
    renamed,
    shortest_first,
    unbound_indices,
)
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.language.printing.coefficients import Printer, Signed, join_terms
from polykay_gen.language.printing.notation import RAISED, latex_name
from polykay_gen.language.printing.sum_symbols import SumSymbols
from polykay_gen.wording import listed

# An effect that is centred in more ways than this is described in words.
_MAX_CENTRINGS = 3
_HELD = -1_000
"""The first number of an index that an outer sum holds fixed."""


class SumPrinter:
    def __init__(self, symbols: SumSymbols, printer: Printer) -> None:
        self._symbols, self._printer, self._latex = symbols, printer, printer.latex
        self._setting = symbols.setting

    def formula(self, terms: Combination, by_number: bool) -> list[Signed]:
        """The terms, with a positive one first. `by_number` gives each sum only its name."""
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
        for index in unbound_indices(part):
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
            terms = []
            for weight, arrays in source.polynomial:
                number = [] if abs(weight) == 1 and arrays else [str(abs(weight))]
                texts = Counter([*number, *map(self.at, arrays)])
                terms.append(Signed(weight < 0, self._multiplied(texts)))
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
        if source.nearest:
            steps.append(
                f"at the point nearest to 0 in its range over {self._indices(source.nearest)}"
            )
        if source.averaged:
            steps.append(f"averaged over {self._indices(source.averaged)}")
        centred = [
            s for s in source.centred if source.part not in ("row", "column") or s != (pair,)
        ]
        if single := [k for along in centred if len(along) == 1 for k in along]:
            steps.append(f"centred along {self._indices(single)}")
        steps += [f"less its mean over {self._indices(s)}" for s in centred if len(s) > 1]
        return ", ".join(steps)

    def effect(self, source: Source) -> str:
        """As LaTeX, in words or in the data's means. A bar averages over the dotted indices."""
        if not isinstance(source, Effect) or not _is_in_means(source):
            return _breakable(self.meaning(source))
        array = self._setting.arrays[source.array]

        def mean(gone: set[int]) -> str:
            name = latex_name(array.name)
            letters = [
                r"\cdot " if k in gone else self._symbols.letter(k, array.factors[:axis].count(k))
                for axis, k in enumerate(array.factors)
            ]
            if gone:
                name = rf"\bar {name}" if len(array.name) == 1 else rf"\overline{{{name}}}"
            return name if gone == set(array.factors) else f"{name}_{{{''.join(letters).strip()}}}"

        means = [
            Signed(size % 2 == 1, mean({*source.averaged, *(k for along in sets for k in along)}))
            for size in range(len(source.centred) + 1)
            for sets in combinations(source.centred[::-1], size)
        ]
        return join_terms(means)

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
        for piece in sorted(map(canonical, inner), key=shortest_first):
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
            name = f"d^{{[{name[1:]}]}}"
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
                return text + (str(power).translate(RAISED) if power > 1 else "")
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


def _is_in_means(effect: Effect) -> bool:
    is_special = effect.part or effect.hollow or effect.less or effect.nearest
    return not is_special and len(effect.centred) <= _MAX_CENTRINGS


def _breakable(text: str) -> str:
    """Words with mathematics between dollar signs, as mathematics that may break at each space."""
    pieces = text.split("$")
    for place in range(0, len(pieces), 2):
        words = filter(None, re.findall(r"\S*\s*", pieces[place]))
        pieces[place] = "".join(rf"\text{{{word}}}\allowbreak " for word in words)
    return "".join(pieces)


def _pair_words(source: Effect, data: str) -> str:
    fitted = "off the diagonal" if source.hollow else "with the diagonal"
    zero = ", and 0 on it" if source.hollow else ""
    return {
        "": f"{data} {fitted}{zero}" if source.hollow else data,
        "diagonal": f"the diagonal of {data}",
        "mean": f"the mean of {data} {fitted}",
        "deviation": f"{data} less its mean {fitted}{zero}",
        "row": f"the row effect of {data}, by least squares {fitted}",
        "column": f"the column effect of {data}, by least squares {fitted}",
        "residual": f"{data} less its mean and its row and column effects {fitted}{zero}",
    }[source.part]


def _length(text: str) -> tuple[int, int]:
    """How many values a sum's text has, and how many signs of summation."""
    signs = text.count("Σ") + text.count(r"\sum")
    return text.count("[") - text.count("{[") + text.count("_") - signs, signs


def _largest_part_first(values: Sum) -> tuple[int, int, int, Sum]:
    return -len(values), -len(bound_indices(values)), len(connected_parts(values)), values
