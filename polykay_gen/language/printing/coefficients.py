"""Exact coefficients, as text, as LaTeX and for SymPy's parser.

Coefficients are factored by FLINT and written directly. Building SymPy's expression trees first
would take longer than deriving the formula.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import count, takewhile
from typing import Literal, NamedTuple

from polykay_gen.algebra.factoring import factor as factors_of
from polykay_gen.algebra.polynomials import Hashed, Polynomial, Ratio
from polykay_gen.escaping import identifiers, latex_text
from polykay_gen.language.printing.symbols import latex_symbol, sympy_symbol
from polykay_gen.lattice.structure import Stratum, Structure

Style = Literal["text", "latex", "sympy"]

_MIN_FALLING = 3
# LaTeX breaks no line inside a fraction, so a longer one is written with a slash.
_MAX_FRACTION = 48
_MAX_TERM = 56


class Signed(NamedTuple):
    negative: bool
    text: str


class Factored(NamedTuple):
    """A ratio's sign and factors, ready to be joined. Sums among the factors have brackets."""

    negative: bool
    above: list[str]
    below: list[str]


class Printer:
    """`labels` stand for the factors' names in subscripts, and `symbols` for their level counts.

    `arrays` names the responses. Without it they are y, or y with a number.
    """

    def __init__(
        self,
        structure: Structure,
        style: Style,
        labels: Sequence[str] = (),
        symbols: Sequence[str] = (),
        arrays: Sequence[str] = (),
    ) -> None:
        self.structure, self.style, self.latex = structure, style, style == "latex"
        self.symbols, self.arrays = tuple(symbols), tuple(arrays)
        labels = labels or structure.names
        self.labels = list(map(_latex_label, labels)) if self.latex else identifiers(labels)
        subscripts = [f"_{{{label}}}" if self.latex else f"_{label}" for label in self.labels]
        if len(structure) == 1 and style != "sympy" and "N" not in symbols:
            subscripts = [""]
        self.variables = [letter + subscript for letter in "nN" for subscript in subscripts]
        spell = latex_symbol if self.latex else sympy_symbol if style == "sympy" else str
        self.variables[: len(symbols)] = map(spell, symbols)
        self.use_variables(self.variables)
        self.used_falling = False
        self._times = "*" if style == "sympy" else " "
        self._factored: dict[Hashed, tuple[int, list[str]]] = {}

    def use_variables(self, variables: list[str]) -> None:
        """The level counts, and then the populations' sizes."""
        self.variables, pairs = variables, zip(variables, variables[len(self.structure) :])
        # FLINT's factor n - N reads better as N - n, which is not negative.
        self._differences = {f"({n} - {size})": f"({size} - {n})" for n, size in pairs}

    def term(self, value: Ratio, symbol: str = "") -> Signed:
        """The coefficient times the symbol."""
        negative, above, below = self.factored(value)
        if self.latex:
            return Signed(negative, self._latex_term(above, below, symbol))
        text = self._quotient(above, below, self._times, "/")
        return Signed(negative, " * ".join(filter(None, [text, symbol])) or "1")

    def factored(self, value: Ratio) -> Factored:
        (above, top), (below, bottom) = map(self._factors, (value.numerator, value.denominator))
        return Factored(
            above * below < 0,
            [*top] if abs(above) == 1 else [str(abs(above)), *top],
            [*bottom] if abs(below) == 1 else [str(abs(below)), *bottom],
        )

    def fits(self, above: list[str], below: list[str]) -> bool:
        """Whether this fraction is narrow enough to stand unbroken."""
        return max(sum(map(visible_width, side)) for side in (above, below)) <= _MAX_FRACTION

    def fraction(self, above: list[str], below: list[str]) -> str:
        return rf"\frac{{{bare(above)}}}{{{bare(below)}}}"

    def coefficient(self, value: Ratio) -> str:
        return "0" if value.numerator == 0 else join_terms([self.term(value)])

    def polynomial(self, value: Polynomial) -> str:
        text = self.coefficient(Ratio(value, value.context().constant(1)))
        return text if self.style == "sympy" else bare([text])

    def stratum(self, stratum: Stratum) -> str:
        if not self.latex:
            return self.structure.stratum_name(stratum)
        letters = all(len(label) == 1 for label in self.labels)
        return ("" if letters else "{:}").join(self.labels[k] for k in stratum)

    def subscripted(self, letter: str, sizes: Sequence[int]) -> str:
        listed = ",".join(map(str, sizes))
        if self.latex:
            return f"{letter}_{{{listed if max(sizes) > 9 else listed.replace(',', '')}}}"
        return f"{letter}({listed})"

    def power(self, base: str, power: int) -> str:
        if power == 1:
            return base
        if self.latex:
            raised = re.search(r"('|\^(\{[^{}]*\}|\\circ))(_\{[^{}]*\})?$", base)
            return f"{{{base}}}^{{{power}}}" if raised else f"{base}^{{{power}}}"
        return f"{base}{'**' if self.style == 'sympy' else '^'}{power}"

    def _latex_term(self, above: list[str], below: list[str], symbol: str) -> str:
        long = sum(map(visible_width, [*above, *below, symbol])) > _MAX_TERM
        times, joint = (r"\allowbreak ", r"\allowbreak ") if long else (" ", "")
        if below and self.fits(above, below):
            text = self.fraction(above, below)
        else:
            text = self._quotient(above, below, times, "/" + joint)
        if not below and symbol and not long and "(" in text:
            text = f"{{{text}}}"  # In braces, so that lines break between terms.
        return (r"\," + joint).join(filter(None, [text, symbol])) or "1"

    @staticmethod
    def _quotient(above: list[str], below: list[str], times: str, slash: str) -> str:
        text, divisor = times.join(above), times.join(below)
        if not below:
            return text
        return (text or "1") + slash + (f"({divisor})" if len(below) > 1 else divisor)

    def _factors(self, value: Polynomial) -> tuple[int, list[str]]:
        """The content, and the other factors."""
        identity = Hashed(value)
        if identity not in self._factored:
            content, found = factors_of(value)
            powers = {}
            for factor, power in sorted(found, key=_order):
                text = self._sum(factor)
                if text in self._differences:
                    text, content = self._differences[text], content * (-1) ** int(power)
                powers[text] = int(power)
            self._factored[identity] = int(content), self._with_falling_factorials(powers)
        return self._factored[identity]

    def _with_falling_factorials(self, powers: dict[str, int]) -> list[str]:
        falling: dict[str, list[str]] = {}
        for name in self.variables if self.style != "sympy" else ():
            for start, least in self._falling_runs():
                while len(run := _run(powers, name, start)) >= least:
                    self.used_falling = True
                    powers.update({factor: powers[factor] - 1 for factor in run})
                    exponent = f"{{({len(run)})}}" if self.latex else f"({len(run)})"
                    falling.setdefault(run[0], []).append(f"{run[0]}^{exponent}")
        factors = []
        for factor, power in powers.items():
            if power > 0:
                factors.append(self.power(factor, power))
            for base, times in Counter(falling.get(factor, ())).items():
                factors.append(self.power(f"({base})", times) if times > 1 else base)
        return factors

    def _falling_runs(self) -> list[tuple[int, int]]:
        """Where a falling factorial may start, below n, and its least length."""
        return [(0, _MIN_FALLING)]

    def _sum(self, value: Polynomial) -> str:
        terms = []
        for powers, weight in value.terms():
            factors = [self.power(n, int(p)) for n, p in zip(self.variables, powers) if p]
            if abs(weight) != 1 or not factors:
                factors.insert(0, str(abs(weight)))
            terms.append(Signed(weight < 0, self._times.join(factors)))
        return f"({join_terms(terms)})" if len(terms) > 1 else join_terms(terms)


def join_terms(terms: Sequence[Signed], space: str = " ") -> str:
    if not terms:
        return "0"
    later = (f"{'-' if term.negative else '+'} {term.text}" for term in terms[1:])
    return space.join([("-" if terms[0].negative else "") + terms[0].text, *later])


def bare(factors: Sequence[str], times: str = " ") -> str:
    """A product, with no brackets if it is one sum."""
    text = times.join(factors) or "1"
    return text[1:-1] if text[0] == "(" and text.find(")") == len(text) - 1 else text


@lru_cache(maxsize=1 << 14)
def visible_width(latex: str) -> int:
    """About how many characters wide it is."""
    return len(
        re.sub(r"\\(text|math[a-z]+|allowbreak)|(?<=\\)[a-z]+(?=[a-z])|[ _^{}\\]", "", latex)
    )


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines of text in aligned columns. A cell may have several lines."""
    lines = [
        [(cell.split("\n") + [""] * line)[line] for cell in row]
        for row in rows
        for line in range(max(cell.count("\n") for cell in row) + 1)
    ]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def _run(powers: dict[str, int], name: str, start: int) -> list[str]:
    """The factors n − start, n − start − 1, … for as long as they are present."""
    return list(takewhile(powers.get, (f"({name} - {i})" if i else name for i in count(start))))


def _order(entry: tuple[Polynomial, int]) -> tuple[object, ...]:
    """Factors in one variable come first, variable by variable, and n before n - 1."""
    factor = entry[0]
    used = [k for k, degree in enumerate(factor.degrees()) if degree]
    return len(used), used, factor.total_degree(), len(factor), [-c for c in factor.coeffs()]


def _latex_label(name: str) -> str:
    plain = len(name) == 1 and name.isascii() and name.isalpha()
    return name if plain else rf"\text{{{latex_text(name)}}}"
