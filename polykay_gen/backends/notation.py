"""What the code of keys calls each count, effect and sum, and what its comments say of them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from string import ascii_letters, ascii_uppercase

from polykay_gen.algebra.independence import is_cumulant, linked_parts
from polykay_gen.escaping import ascii_word, identifiers, key_word
from polykay_gen.language.printing.coefficients import join_terms
from polykay_gen.language.printing.meanings import is_plain_cumulant, meaning_of
from polykay_gen.language.printing.notation import RAISED
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import Pattern, degree_of, responses_of, stratum_of
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.graph import CellSum, Cheapest, Contraction, Effect, Index, Input, Node
from polykay_gen.wording import listed

_MAX_WORD = 16
_MAX_NAME = 28
# Initials may not spell a word that C, R or their libraries keep.
_RESERVED = ["NA", "OK", "HUGE", "TRUE", "FALSE", "KEYS", "LANES", "CHUNK", "TILE", "BLOCK", "OUT"]
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_ORDINALS = {2: "variance", 3: "third cumulant", 4: "fourth cumulant"}


class Notation:
    """Names are ASCII, so that they serve in every language. An effect is its factors' initials."""

    def __init__(
        self, structure: Structure, responses: int = 1, patterns: Mapping[Node, Pattern] = {}
    ) -> None:
        """`patterns` has the nodes that are effect sums."""
        self.structure, self._patterns, self._joint = structure, patterns, responses > 1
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

    def sigma(self, node: Node) -> str:
        """An array in Σ notation, such as ``Σ_a (Σ_b AB[a,b]²)²``."""
        if isinstance(node, Effect):
            return self._definition(node)
        way = node.ways[0] if isinstance(node, Cheapest) else node
        text = self._sigma(*self._expanded(way, node.axes, set(node.axes)))
        return f"{text}, for each {', '.join(map(self.index, node.axes))}" if node.axes else text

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
        return self.stratum(stratum) + self._data(response)[1:] + self._at(at)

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

    def letter(self, index: Index) -> str:
        """As einsum writes it. A factor's second index is its capital."""
        if index[1] < 2:
            return (self.letters[index[0]].lower() + self.letters[index[0]])[index[1]]
        spare = [c for c in ascii_letters if c.upper() not in self.letters]
        return self._spare.setdefault(index, spare[len(self._spare)])

    def _cumulant(self, part: Pattern) -> str:
        degree, names = degree_of(part), self.stratum(stratum_of(self.structure, part, 0))
        numbers = ",".join(map(str, responses_of(self.structure, part)))
        responses = f"[{numbers}]" if self._joint else ""
        return (f"κ{degree}".translate(_LOWERED) + f"({names})" if degree > 1 else "μ") + responses

    def _meaning_of_part(self, part: Pattern, as_factor: bool) -> str:
        if is_plain_cumulant(self.structure, part):
            return self._cumulant(part)
        terms, is_whole = meaning_of(self.structure, part, self)
        text = join_terms(terms) + ("" if is_whole else " - (its terms with a shared index split)")
        return f"({text})" if as_factor and (len(terms) > 1 or not is_whole) else text

    def _tag(self, response: int) -> str:
        return f"_{response}" if self._joint else ""

    def _data(self, response: int) -> str:
        return f"y{response}".translate(_LOWERED) if self._joint else "y"

    def _definition(self, effect: Effect) -> str:
        stratum, response = effect.stratum, effect.response
        name = self.effect_at(stratum, response, effect.axes)
        if not stratum:
            return name
        outside = [self.index((k, 0)) for k in range(len(self.structure)) if k not in stratum]
        inner = [self.index((k, 0)) for k in self.structure.innermost(stratum)]
        averaged = f"averaged over {_listed(outside)}, " if outside else ""
        return f"{name}: {self._data(response)} {averaged}centred along {_listed(inner)}"

    def _name(self, node: Node) -> str:
        if node in self._patterns:
            return key_word(key_of(self._patterns[node]), "s_")
        if isinstance(node, Effect):
            return self.effect(node.stratum, node.response)
        if isinstance(node, Input):
            return f"y{node.array}" if self._joint else "y"
        powers = sorted(self._effects(node).items())
        name = "_".join(
            f"{self.stratum(stratum)}{power if power > 1 else ''}" + self._tag(response)
            for (stratum, response), power in powers
        )
        name = name[:_MAX_NAME].rstrip("_") + "_by_" + "".join(map(self.index, node.axes))
        while name in self._taken:
            name += f"_{len(self._taken)}"
        self._taken.add(name)
        return name

    def _effects(self, node: Node) -> Counter[tuple[tuple[int, ...], int]]:
        match node:
            case Effect():
                return Counter([(node.stratum, node.response)])
            case CellSum(responses=responses):
                return Counter((tuple(range(len(self.structure))), r) for r in responses)
        return sum((self._effects(read.node) for read in node.reads), Counter())

    def _expanded(
        self, array: Node, at: Sequence[Index], bound: set[Index]
    ) -> tuple[list[Index], Counter[str]]:
        """The indices that are summed, and the factors, for the array at these indices."""
        match array:
            case Effect():
                return [], Counter([self.effect_at(array.stratum, array.response, at)])
            case CellSum(responses=responses):
                last, every = _fresh(len(at), bound), range(len(self.structure))
                return [last], Counter(self.effect_at(every, r, [*at, last]) for r in responses)
        assert isinstance(array, Contraction)
        renamed = dict(zip(array.axes, at))
        for index in array.summed:
            renamed[index] = _fresh(index[0], bound)
            bound = {*bound, renamed[index]}
        summed, factors = [renamed[index] for index in array.summed], Counter[str]()
        parts = [
            self._expanded(read.node, [renamed[index] for index in read.indices], bound)
            for read in array.operands
        ]
        # One inner sum moves out to join this one, unless that would capture another's index.
        alone = sum(bool(inner) or any("Σ" in t for t in texts) for inner, texts in parts) == 1
        for inner, texts in parts:
            if inner and not alone:
                texts = Counter([f"({self._sigma(inner, texts)})"])
            else:
                summed += inner
            factors += texts
        return summed, factors

    def _sigma(self, summed: list[Index], factors: Counter[str]) -> str:
        ordered = {text: factors[text] for text in sorted(factors, key=lambda t: (len(t), t))}
        over = "".join(map(self.index, sorted(summed)))
        return f"Σ_{over} {_product(ordered)}" if summed else _product(ordered)

    def _at(self, indices: Sequence[Index]) -> str:
        return f"[{','.join(map(self.index, indices))}]"


def _fresh(k: int, bound: set[Index]) -> Index:
    return next((k, copy) for copy in range(len(bound) + 1) if (k, copy) not in bound)


def _product(factors: dict[str, int]) -> str:
    return " ".join(
        text + f"{n}".translate(RAISED) if n > 1 else text for text, n in factors.items()
    )


def _listed(items: Sequence[str]) -> str:
    return listed(items, most=len(items))
