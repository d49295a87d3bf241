"""What code calls each level count, effect and sum, and what its comments say that they are."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from string import ascii_letters, ascii_uppercase

from polykay_gen.algebra.independence import is_cumulant, linked_parts
from polykay_gen.escaping import ascii_word, identifiers, key_word
from polykay_gen.language.printing.coefficients import join_terms
from polykay_gen.language.printing.meanings import is_plain_cumulant, meaning_of
from polykay_gen.language.setting import Array as Data
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import Pattern, degree_of, responses_of, stratum_of
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.steps import CellSum, Effect
from polykay_gen.plan.sums import Array, Index

_MAX_WORD = 16
_MAX_NAME = 28
# Initials may not spell a word that C, R or their libraries keep.
_RESERVED = ["NA", "OK", "HUGE", "TRUE", "FALSE", "KEYS", "LANES", "CHUNK", "TILE", "BLOCK", "OUT"]
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_ORDINALS = {2: "variance", 3: "third cumulant", 4: "fourth cumulant"}


class Notation:
    """Names are ASCII, so that they serve in every language. An effect is its factors' initials."""

    def __init__(
        self, structure: Structure, responses: int = 1, arrays: Sequence[Data] = ()
    ) -> None:
        """`arrays` are the responses, where they have names and factors of their own."""
        self.structure, self._arrays = structure, arrays
        # An array in capitals could have the name of one of its effects.
        self._joint = responses > 1 or any(array.name.isupper() for array in arrays)
        words = [ascii_word(name).strip("_") for name in structure.names]
        self.letters = "".join(word[:1].upper() for word in words)
        spelled = any(re.search(".*".join(word), self.letters) for word in _RESERVED)
        if spelled or len(set(self.letters) & set(ascii_uppercase)) < len(structure):
            self.letters = ascii_uppercase[: len(structure)]
        short = [w if 0 < len(w) <= _MAX_WORD else c for w, c in zip(words, self.letters)]
        self.counts = [f"n_{word}" for word in identifiers(short)]
        self.name = cache(self._name)
        self._part = cache(self._meaning_of_part)
        self._spare: dict[Index, str] = {}
        self._taken: set[str] = set()

    def stratum(self, factors: Iterable[int]) -> str:
        return "".join(self.letters[k] for k in factors)

    def index(self, index: Index, prime: str = "'") -> str:
        return self.letters[index[0]].lower() + prime * index[1]

    def subscripts(self, array: Array) -> str:
        """A contraction as einsum writes it. A factor's second index is its capital."""
        *inputs, axes = ("".join(map(self._letter, i)) for i in (*array.inputs, array.axes))
        return f"{','.join(inputs)}->{axes}"

    def alphabet(self, arrays: Iterable[Array]) -> str:
        """The letters of each factor in these arrays' subscripts, with a space between factors."""
        every = range(len(self.structure))
        used = sorted({(k, 0) for k in every}.union(*(array.indices for array in arrays)))
        return " ".join("".join(self._letter(i) for i in used if i[0] == k) for k in every)

    @property
    def model(self) -> str:
        """The data as the sum of its effects."""
        every = [(k, 0) for k in range(len(self.structure))]
        terms = (
            self.stratum(stratum) + self._at([(k, 0) for k in stratum])
            for stratum in self.structure.strata
        )
        return f"y{self._at(every)} = mean + {' + '.join(terms)}"

    @property
    def legend(self) -> str:
        """What the letters stand for, unless they are the factors' names."""
        pairs = [
            f"{c} is {name}" for c, name in zip(self.letters, self.structure.names) if c != name
        ]
        return f", where {_listed(pairs)}" if pairs else ""

    def effect(self, stratum: Sequence[int], response: int) -> str:
        return (self.stratum(stratum) or "mean") + self._tag(response)

    def sigma(self, array: Array) -> str:
        """An array in Σ notation, such as ``Σ_a (Σ_b AB[a,b]²)²``."""
        if isinstance(array.step, Effect):
            return self._definition(array)
        text = self._sigma(*self._expanded(array.ways[0], array.axes, set(array.axes)))
        return text + f", for each {', '.join(map(self.index, array.axes))}" * bool(array.axes)

    def meaning(self, pattern: Pattern) -> str:
        """What a polykay estimates when the populations are infinite."""
        structure = self.structure
        parts = linked_parts(structure, pattern)
        exact = Counter(self._part(canonical(part), len(parts) > 1) for part in parts)
        if not all(is_cumulant(structure, part) for part in parts):
            return f"{_product(exact)}, which is 0 if the effects are independent"
        plain, degree = _product(Counter(map(self._cumulant, parts))), degree_of(pattern)
        if len(parts) == 1 and not self._joint and degree <= 4:
            names = self.stratum(stratum_of(structure, pattern, 0))
            plain = f"the {_ORDINALS[degree]} of {names}" if degree > 1 else "the mean"
        if all(is_plain_cumulant(structure, part) for part in parts):
            return plain
        return f"{_product(exact)}, which is {plain} if the effects are independent"

    def value(self, response: int) -> str:
        return self._data(response) + self._at([(k, 0) for k in range(len(self.structure))])

    def effect_at(self, stratum: Iterable[int], response: int, at: Sequence[Index]) -> str:
        if not at:
            return f"The mean of {self._data(response)}"
        mark = self._tag(response) if self._arrays else self._data(response)[1:]
        return self.stratum(stratum) + mark + self._at(at)

    def moment(self, function: str, factor: int | None, arguments: Sequence[str]) -> str:
        index = "" if factor is None else "_" + self.index((factor, 0))
        return f"{function}{index}({', '.join(arguments)})"

    def product(self, powers: Counter[str]) -> str:
        return _product(powers)

    def about(self, pattern: Pattern, needs: Sequence[int]) -> str:
        """What a polykay's function says of itself."""
        least = [f"{n} of {letter}" for n, letter in zip(needs, self.letters) if n > 1]
        levels = f" Needs {_listed(least).replace(' of', ' levels of', 1)}." if least else ""
        return f"({key_of(pattern)}) estimates {self.meaning(pattern)}.{levels}"

    def _letter(self, index: Index) -> str:
        if index[1] < 2:
            return (self.letters[index[0]].lower() + self.letters[index[0]])[index[1]]
        spare = [c for c in ascii_letters if c.upper() not in self.letters]
        return self._spare.setdefault(index, spare[len(self._spare)])

    def _cumulant(self, part: Pattern) -> str:
        degree, names = degree_of(part), self.stratum(stratum_of(self.structure, part, 0))
        responses = f"[{','.join(map(str, responses_of(self.structure, part)))}]" * self._joint
        return (f"κ{degree}".translate(_LOWERED) + f"({names})" if degree > 1 else "μ") + responses

    def _meaning_of_part(self, part: Pattern, as_factor: bool) -> str:
        if is_plain_cumulant(self.structure, part):
            return self._cumulant(part)
        terms, is_whole = meaning_of(self.structure, part, self)
        text = join_terms(terms) + " - (its terms with a shared index split)" * (not is_whole)
        return f"({text})" if as_factor and (len(terms) > 1 or not is_whole) else text

    def _tag(self, response: int) -> str:
        return f"_{self._arrays[response].name if self._arrays else response}" * self._joint

    def _data(self, response: int) -> str:
        if self._arrays:
            return self._arrays[response].name
        return "y" + f"{response}".translate(_LOWERED) * self._joint

    def _definition(self, effect: Array) -> str:
        stratum, response = effect.source
        name = self.effect_at(stratum, response, effect.axes)
        if not stratum:
            return name
        axes = self._arrays[response].factors if self._arrays else range(len(self.structure))
        outside = [self.index((k, 0)) for k in axes if k not in stratum]
        inner = [self.index((k, 0)) for k in self.structure.innermost(stratum)]
        averaged = f"averaged over {_listed(outside)}, " if outside else ""
        return f"{name}: {self._data(response)} {averaged}centred along {_listed(inner)}"

    def _name(self, array: Array) -> str:
        if array.pattern:
            return key_word(key_of(array.pattern), "s_")
        if isinstance(array.step, Effect):
            return self.effect(array.step.stratum, array.step.response)
        powers = sorted(self._effects(array).items())
        name = "_".join(
            f"{self.stratum(stratum)}{power if power > 1 else ''}" + self._tag(response)
            for (stratum, response), power in powers
        )
        name = name[:_MAX_NAME].rstrip("_") + "_by_" + "".join(map(self.index, array.axes))
        while name in self._taken:
            name += f"_{len(self._taken)}"
        self._taken.add(name)
        return name

    def _effects(self, array: Array) -> Counter[tuple[tuple[int, ...], int]]:
        match array.step:
            case Effect(stratum, response):
                return Counter([(stratum, response)])
            case CellSum(responses):
                return Counter((tuple(range(len(self.structure))), r) for r in responses)
        return sum(map(self._effects, array.operands), Counter())

    def _expanded(
        self, array: Array, at: Sequence[Index], bound: set[Index]
    ) -> tuple[list[Index], Counter[str]]:
        """The indices that are summed, and the factors, for the array at these indices."""
        match array.step:
            case Effect(stratum, response):
                return [], Counter([self.effect_at(stratum, response, at)])
            case CellSum(responses):
                last, every = _fresh(len(at), bound), range(len(self.structure))
                return [last], Counter(self.effect_at(every, r, [*at, last]) for r in responses)
        renamed = dict(zip(array.axes, at))
        for index in array.summed:
            renamed[index] = _fresh(index[0], bound)
            bound = {*bound, renamed[index]}
        summed, factors = [renamed[index] for index in array.summed], Counter[str]()
        parts = [
            self._expanded(operand, [renamed[index] for index in indices], bound)
            for operand, indices in zip(array.operands, array.inputs)
        ]
        # One inner sum moves out to join this one, unless that would capture another's index.
        alone = sum(bool(inner) or any("Σ" in text for text in own) for inner, own in parts) == 1
        for inner, own in parts:
            if inner and not alone:
                own = Counter([f"({self._sigma(inner, own)})"])
            else:
                summed += inner
            factors += own
        return summed, factors

    def _sigma(self, summed: list[Index], factors: Counter[str]) -> str:
        ordered = {text: factors[text] for text in sorted(factors, key=lambda t: (len(t), t))}
        return f"Σ_{''.join(map(self.index, sorted(summed)))} " * bool(summed) + _product(ordered)

    def _at(self, indices: Sequence[Index]) -> str:
        return f"[{','.join(map(self.index, indices))}]"


def _fresh(k: int, bound: set[Index]) -> Index:
    return next((k, copy) for copy in range(len(bound) + 1) if (k, copy) not in bound)


def _product(factors: dict[str, int]) -> str:
    return " ".join(text + f"{n}".translate(_RAISED) * (n > 1) for text, n in factors.items())


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
