"""Formulas with symbolic subscripts, such as that of k(r^s) k(2), held as data.

A term is a sequence of steps: a coefficient, any sums, and a polykay. A sum covers all the steps
to its right. Each step can be written and can be evaluated, so the formula that is printed is the
one that is evaluated.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import comb, factorial, prod
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from polykay_gen.algebra.polynomials import Combination, Polynomial, Ratio, ring, total
from polykay_gen.language.formula import Title
from polykay_gen.language.papers.subscripts import (
    Linear,
    Parts,
    Subscripts,
    letter,
    listed,
    parts_at,
)
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.lattice.partitions import from_sizes, integer_partitions, stirling, ways_to_form
from polykay_gen.lattice.structure import ONE_FACTOR

Values = Mapping[str, Any]
"""The value of each letter. That of n is a polynomial, and that of k is a polykay's subscripts."""

_ONE = ring(1).constant(1)
UNIT = Ratio(_ONE, _ONE)


class Branch(NamedTuple):
    """One summand of a step: its weight, and the values that hold for the later steps."""

    values: Values
    above: Polynomial = 1
    below: Polynomial = 1


class Step(Protocol):
    def branches(self, values: Values) -> Iterator[Branch]: ...

    def written(self, printer: Printer) -> str: ...

    @property
    def notation(self) -> Sequence[str]:
        """The names of the signs that a legend must explain."""


Term = tuple[Step, ...]


class Factor(NamedTuple):
    """A function of two whole numbers. A factorial is raised to the power `second`."""

    function: Literal["falling", "power", "factorial", "binomial", "stirling"]
    first: Linear
    second: Linear = Linear(constant=1)

    def value(self, values: Values) -> Polynomial:
        x, y = self.first.value(values), self.second.value(values)
        if self.function == "falling":
            return prod(x - i for i in range(y))
        if self.function == "power":
            return x**y
        if self.function == "factorial":
            return factorial(x) ** y
        return comb(x, y) if self.function == "binomial" else stirling(x, y)

    def written(self, printer: Printer) -> str:
        x, y = self.first.written(printer), self.second.written(printer)
        if self.function == "binomial":
            return rf"\binom{{{x}}}{{{y}}}" if printer.latex else f"binomial({x}, {y})"
        if self.function == "stirling":
            return f"S({x}, {y})"
        base = self.first.bracketed(printer) + "!" * (self.function == "factorial")
        if self.function == "falling" and y != "1":
            return f"{base}^{{({y})}}" if printer.latex else f"{base}^({y})"
        return self.second.as_exponent_of(base, printer)


@dataclass(frozen=True)
class Coefficient:
    """A rational function of n, times the factors `above`, over the factors `below`."""

    ratio: Ratio = UNIT
    above: tuple[Factor, ...] = ()
    below: tuple[Factor, ...] = ()

    @property
    def notation(self) -> list[str]:
        return [f.function for f in (*self.above, *self.below) if f.second != Linear(constant=1)]

    def branches(self, values: Values) -> Iterator[Branch]:
        above, below = (prod(f.value(values) for f in side) for side in (self.above, self.below))
        if above != 0:  # With s^(2) = 0, a later step may have a negative count.
            yield Branch(values, self.ratio.numerator * above, self.ratio.denominator * below)

    def written(self, printer: Printer) -> str:
        """It starts with its sign, if that is minus. A coefficient of 1 is not written."""
        negative, above, below = printer.factored(self.ratio)
        above = above + [factor.written(printer) for factor in self.above]
        below = below + [factor.written(printer) for factor in self.below]
        space = r"\," if printer.latex else " "
        text, divisor = space.join(above), space.join(below)
        if below and printer.latex:
            text = printer.fraction([text], [divisor])
        elif below:
            text = (text or "1") + (f"/({divisor})" if len(below) > 1 else f"/{divisor}")
        return "-" * negative + text


@dataclass(frozen=True)
class SumOverRange:
    """The sum over an index, from `first` to the least of `lasts`."""

    index: str
    first: int
    lasts: tuple[Linear, ...]
    notation: ClassVar[Sequence[str]] = ()

    def branches(self, values: Values) -> Iterator[Branch]:
        last = min(bound.value(values) for bound in self.lasts)
        return (Branch({**values, self.index: i}) for i in range(self.first, last + 1))

    def written(self, printer: Printer) -> str:
        bounds = list(dict.fromkeys(bound.written(printer) for bound in self.lasts))
        last = "\\" * printer.latex + f"min({', '.join(bounds)})" if bounds[1:] else bounds[0]
        start = f"{self.index}={self.first}"
        return rf"\sum_{{{start}}}^{{{last}}}" if printer.latex else f"Σ[{start}..{last}]"


@dataclass(frozen=True)
class SumOverSplits:
    """The sum over ordered a + b + … = `whole`, each at least 1, with the multinomial weight.

    With a `length`, there is one letter, which stands for that many numbers a_1, a_2, ….
    """

    whole: Linear
    letters: tuple[str, ...]
    length: Linear | None = None
    notation: ClassVar[Sequence[str]] = ("splits",)

    def branches(self, values: Values) -> Iterator[Branch]:
        count = self.length.value(values) if self.length else len(self.letters)
        for pieces, ways in ordered_splits(self.whole.value(values), count):
            named = {self.letters[0]: pieces} if self.length else dict(zip(self.letters, pieces))
            yield Branch({**values, **named}, ways)

    def written(self, printer: Printer) -> str:
        whole, pieces = self.whole.written(printer), ", ".join(self.letters)
        if self.length:
            pieces = _first_to_last(printer, self.letters, self.length)
        return (
            rf"\sum \binom{{{whole}}}{{{pieces}}}" if printer.latex else f"Σ C({whole}; {pieces})"
        )


@dataclass(frozen=True)
class SumOverPartitions:
    """The sum over the partitions of `whole`, each weighted by its combinatorial coefficient."""

    name: str
    whole: Linear
    notation: ClassVar[Sequence[str]] = ("partitions",)

    @property
    def order(self) -> Linear:
        """The number of parts."""
        return letter(f"|{self.name}|")

    def branches(self, values: Values) -> Iterator[Branch]:
        for parts in integer_partitions(self.whole.value(values)):
            named = {self.name: parts, f"|{self.name}|": len(parts)}
            yield Branch({**values, **named}, ways_to_form(parts))

    def written(self, printer: Printer) -> str:
        whole = self.whole.written(printer)
        if printer.latex:
            return rf"\sum_{{{self.name} \vdash {whole}}} C({self.name})"
        return f"Σ[{self.name} of {whole}] C({self.name})"


@dataclass(frozen=True)
class FunctionOfRows:
    """F(rows), where F is defined by another formula, which has one letter."""

    definition: "SymbolicFormula"
    rows: Linear
    notation: ClassVar[Sequence[str]] = ()

    def branches(self, values: Values) -> Iterator[Branch]:
        (name,) = self.definition.letters
        found = self.definition.at({name: self.rows.value(values)})
        yield Branch(values, sum(found.numerators.values()), found.denominator)

    def written(self, printer: Printer) -> str:
        return f"F({self.rows.written(printer)})"


@dataclass(frozen=True)
class Polykay:
    subscripts: Subscripts

    @property
    def notation(self) -> list[str]:
        return ["repeats"] * any(entry.has_exponent for entry in self.subscripts)

    def branches(self, values: Values) -> Iterator[Branch]:
        yield Branch({"k": parts_at(self.subscripts, values)})

    def written(self, printer: Printer) -> str:
        return f"k({listed(printer, self.subscripts)})"


@dataclass(frozen=True)
class PolykayOfRowSums:
    """k(a_1 + b_1, …, a_j + b_j), for letters that each stand for `length` numbers."""

    letters: tuple[str, ...]
    length: Linear
    notation: ClassVar[Sequence[str]] = ()

    def branches(self, values: Values) -> Iterator[Branch]:
        yield Branch({"k": tuple(map(sum, zip(*(values[name] for name in self.letters))))})

    def written(self, printer: Printer) -> str:
        return f"k({_first_to_last(printer, self.letters, self.length)})"


@dataclass(frozen=True)
class RaisedPolykays:
    """k(P ⊕ U, T). Without subscripts `p`, P is left general, and there is nothing to evaluate."""

    p: Subscripts
    added: str
    appended: str

    @property
    def notation(self) -> list[str]:
        return ["raised", *Polykay(self.p).notation]

    def branches(self, values: Values) -> Iterator[Branch]:
        start: tuple[Parts, Parts] = (parts_at(self.p, values), ())
        states = Counter([start])
        for number in values[self.added]:
            before, states = states, Counter()
            for (waiting, raised), ways in before.items():
                for i, part in enumerate(waiting):
                    others = waiting[:i] + waiting[i + 1 :]
                    states[others, tuple(sorted((*raised, part + number)))] += ways
        for (waiting, raised), ways in states.items():
            yield Branch({"k": (*waiting, *raised, *values[self.appended])}, ways)

    def written(self, printer: Printer) -> str:
        p = f"({listed(printer, self.p)})" if self.p else "P"
        plus = r"\oplus" if printer.latex else "⊕"
        return f"k({p} {plus} {self.added}, {self.appended})"


@dataclass(frozen=True)
class SymbolicFormula:
    """`letters` are those that need a value. `definitions` are printed after the formula."""

    title: Title
    terms: tuple[Term, ...]
    letters: tuple[str, ...]
    definitions: tuple["SymbolicFormula", ...] = ()

    def at(self, values: Mapping[str, int]) -> Combination:
        """The polykays and their coefficients in n. A term with no polykay has the key ``0``."""
        start = {**values, "n": ring(1).gen(0), "k": (1,)}
        return _sum([_evaluated(term, start) for term in self.terms])


def ordered_splits(units: int, count: int) -> Iterator[tuple[Parts, int]]:
    """Each way to write `units` as `count` positive numbers, with its multinomial coefficient.

    >>> list(ordered_splits(4, 2))
    [((1, 3), 4), ((2, 2), 6), ((3, 1), 4)]
    """
    for cuts in combinations(range(1, units), count - 1):
        pieces = tuple(end - start for start, end in pairwise((0, *cuts, units)))
        yield pieces, factorial(units) // prod(map(factorial, pieces))


def _evaluated(steps: Term, values: Values) -> Combination:
    if not steps:
        return Combination({(from_sizes(sorted(values["k"], reverse=True)),): _ONE}, _ONE)
    branches = steps[0].branches(values)
    return _sum([_evaluated(steps[1:], b.values).times(b.above, b.below) for b in branches])


def _sum(parts: list[Combination]) -> Combination:
    return parts[0] if len(parts) == 1 else total([Combination.of(ONE_FACTOR, {}), *parts])


def _first_to_last(printer: Printer, letters: Sequence[str], length: Linear) -> str:
    """Such as a_1+b_1, ..., a_j+b_j."""
    first, last = ("+".join(f"{a}_{i}" for a in letters) for i in (1, length.written(printer)))
    return ", ".join([first, r"\dots" if printer.latex else "...", last])
