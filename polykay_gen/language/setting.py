"""What an expression is about: a structure, its arrays and the sizes of its populations."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral
from typing import NamedTuple

from polykay_gen.algebra.einsums.sources import Effect
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.algebra.quantities import Population
from polykay_gen.algebra.sampling import Size
from polykay_gen.errors import InputError
from polykay_gen.language.printing.symbols import Symbols, checked_symbols
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.patterns import RESPONSE_MARKS, Pattern
from polykay_gen.lattice.structure import Structure
from polykay_gen.wording import listed, quoted

Texts = str | Iterable[str]

NAME = "[A-Za-z][A-Za-z0-9_]{0,39}"
"""Of an array or a definition. It must serve in Python, C and R."""

_FACTOR = r"\s*(`(?:[^`]|``)+`|[^,]*[^,\s])"


class Array(NamedTuple):
    name: str
    factors: tuple[int, ...]
    """In the order of its axes."""

    @property
    def pair_factor(self) -> int | None:
        """The factor that is on two of its axes, if one is."""
        return next((k for k in self.factors if self.factors.count(k) > 1), None)


@dataclass(frozen=True)
class Setting:
    structure: Structure
    arrays: tuple[Array, ...]
    sizes: tuple[Size, ...]
    symbols: tuple[str, ...] = ()
    declared: bool = False
    """Whether the user named the arrays. If not, a key's suffix may name any response."""
    symmetric: tuple[str, ...] = ()
    """The pair arrays that equal their transposes."""
    unequal: tuple[int, ...] = ()
    """The nested factors whose number of levels differs between parents."""

    def __getstate__(self) -> dict[str, object]:
        """What is cached holds FLINT's polynomials, which do not pickle."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def sources(self) -> list[Effect]:
        return [
            Effect(array.factors, number, symmetric=array.name in self.symmetric)
            for number, array in enumerate(self.arrays)
        ]

    @property
    def has_pairs(self) -> bool:
        return any(array.pair_factor is not None for array in self.arrays)

    @cached_property
    def sample(self) -> Population:
        return Population.sample(self.structure)

    @cached_property
    def population(self) -> Population:
        return Population(self.structure, self.sizes)

    @property
    def is_infinite(self) -> bool:
        return set(self.sizes) == {math.inf}

    @cached_property
    def lacking(self) -> dict[int, str]:
        """For each factor that some arrays lack, their marks as responses."""
        marks = {
            k: "".join(m for m, array in zip(RESPONSE_MARKS, self.arrays) if k not in array.factors)
            for k in range(len(self.structure))
        }
        return {k: lacking for k, lacking in marks.items() if lacking}

    def mark(self, array: int) -> str:
        """The array's symbol in the row of responses. With one array there is no such row."""
        return RESPONSE_MARKS[array] if len(self.arrays) > 1 else ""

    def declaration(self, array: Array) -> str:
        """The array as --data takes it."""
        names = (self.structure.names[k] for k in array.factors)
        spelled = (n if re.fullmatch(r"\w+", n) else f"`{n.replace('`', '``')}`" for n in names)
        return f"{array.name}[{','.join(spelled)}]"

    def without_zero_polykays(self, polykays: Combination) -> Combination:
        """A polykay is 0 if an array shares a level of a factor that it does not vary with."""

        def is_zero(pattern: Pattern) -> bool:
            return bool(pattern) and any(
                mark in marks and pattern[k].count(symbol) > 1
                for k, marks in self.lacking.items()
                for symbol, mark in zip(pattern[k], pattern[-1])
            )

        kept = {p: weight for p, weight in polykays.numerators.items() if not is_zero(p)}
        return Combination(kept, polykays.denominator)


def make_setting(
    structure: str | Structure,
    data: Texts = (),
    fixed: Texts = (),
    population: Mapping[str, Size] | None = None,
    symbols: Symbols = None,
    symmetric: Texts = (),
    unequal: Texts = (),
) -> Setting:
    if not isinstance(structure, Structure):
        structure = parse_structure(structure)
    declarations = _texts(data, "data", "['x[A,B]', 'z[A,C]']")
    sizes = _sizes(structure, _texts(fixed, "fixed", "['B']"), population or {})
    arrays = _arrays(structure, declarations or ["y"])
    return Setting(
        structure,
        arrays,
        sizes,
        checked_symbols(structure, symbols),
        bool(declarations),
        _symmetric(structure, arrays, _texts(symmetric, "symmetric", "['k']")),
        _unequal(structure, arrays, _texts(unequal, "unequal", "['trial']")),
    )


def _symmetric(structure: Structure, arrays: Iterable[Array], names: list[str]) -> tuple[str, ...]:
    pairs = [array.name for array in arrays if array.pair_factor is not None]
    for name in names:
        if name not in pairs:
            factor = structure.names[0]
            raise InputError(
                f"--symmetric takes an array that has one factor on two axes, and {quoted(name)} "
                f'is none. Declare one, as in --data "k[{factor},{factor}]" --symmetric k.'
            )
    return tuple(name for name in pairs if name in names)


def _unequal(structure: Structure, arrays: Iterable[Array], names: list[str]) -> tuple[int, ...]:
    factors = sorted({_factor_number(structure, name) for name in names})
    for k in factors:
        name = structure.names[k]
        if not structure.nesting[k]:
            raise InputError(
                f"--unequal takes a nested factor, and nothing nests {name}. Name the factor whose "
                'number of levels differs between groups, such as trial in "task / trial".'
            )
        for array in (array for array in arrays if array.pair_factor == k):
            raise InputError(
                f"{array.name} has {name} on two axes, so {name} cannot be unequal. Call the "
                "function once for each size of group."
            )
    return tuple(factors)


def _texts(given: Texts, keyword: str, example: str) -> list[str]:
    if given is None:
        return []
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if isinstance(given, Mapping) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"`{keyword}` takes a list of texts, such as {example}.")
    return [unicodedata.normalize("NFC", text) for text in texts]


def _sizes(
    structure: Structure, fixed: list[str], population: Mapping[str, Size]
) -> tuple[Size, ...]:
    if not isinstance(population, Mapping):
        raise InputError("`population` takes sizes by factor, such as {'A': 20, 'B': 'finite'}.")
    if twice := set(fixed) & set(population):
        raise InputError(
            f"{min(twice)} is named twice among --population and --fixed. Name it once."
        )
    sizes: dict[str, Size] = {**population, **dict.fromkeys(fixed, "fixed")}
    for name, size in sizes.items():
        _factor_number(structure, name)
        if isinstance(size, Integral) and not isinstance(size, bool) and int(size) > 0:
            sizes[name] = int(size)
        elif size not in ("finite", "fixed", math.inf):
            raise InputError(
                f"The population of {name} must be a whole number, inf, finite or fixed, "
                f"not {size}."
            )
    return tuple(sizes.get(name, math.inf) for name in structure.names)


def _arrays(structure: Structure, declarations: list[str]) -> tuple[Array, ...]:
    arrays = tuple(_array(structure, text) for text in declarations)
    names = [array.name for array in arrays]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The array {twice[0]} is declared twice. Give each its own name.")
    if len(arrays) > len(RESPONSE_MARKS):
        raise InputError(f"There are {len(arrays)} arrays. Declare {len(RESPONSE_MARKS)} at most.")
    used = {k for array in arrays for k in array.factors}
    if unused := [name for k, name in enumerate(structure.names) if k not in used]:
        raise InputError(
            f"No array has the factor {listed(unused)}. Add it to an array in --data, or leave it "
            "out of the structure."
        )
    return arrays


def _array(structure: Structure, text: str) -> Array:
    match = re.fullmatch(rf"\s*({NAME})\s*(?:\[(.+)\])?\s*", text, re.DOTALL)
    if not match:
        remedy = "Rename a column that has other characters."
        if re.search(r"\.\w+$", text):
            remedy = "This option does not take a file: `polykay-gen evaluate FILE` does."
        raise InputError(
            f"Cannot read --data {quoted(text)}. Give an array's name, in ASCII letters, digits "
            f'and underscores, and then its factors, as in --data "x[{structure.names[0]}]". '
            f"{remedy}"
        )
    name = match[1]
    if match[2] is None:
        return Array(name, tuple(range(len(structure))))
    words = re.findall(_FACTOR, match[2])
    factors = tuple(
        _factor_number(structure, word[1:-1].replace("``", "`") if word[0] == "`" else word)
        for word in words
    )
    if not factors or len(set(factors)) < len(factors) - 1:
        raise InputError(
            f"{quoted(text)} must list each of the array's factors once. One of them may stand "
            "twice, for a value of each pair of its levels."
        )
    twice = Array(name, factors).pair_factor
    for k in factors:
        if twice is not None and twice in structure.nesting[k]:
            raise InputError(
                f"{name} has {structure.names[twice]} twice, so it cannot tell in which of the two "
                f"{structure.names[k]} is nested. Average over {structure.names[k]} first, or "
                "cross the two factors."
            )
        if missing := sorted(structure.nesting[k] - set(factors)):
            inner, outer = structure.names[k], structure.names[missing[0]]
            raise InputError(
                f"{name} has {inner}, which is nested in {outer}. Add {outer} to its factors."
            )
    return Array(name, factors)


def _factor_number(structure: Structure, name: str) -> int:
    if name not in structure.names:
        raise InputError(
            f"{name} is no factor of {structure}. The factors are {', '.join(structure.names)}."
        )
    return structure.names.index(name)
