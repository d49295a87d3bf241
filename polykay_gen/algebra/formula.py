"""A formula: a linear combination of statistics, with exact coefficients in the level counts."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

from polykay_gen.algebra.pattern_functions import Line
from polykay_gen.algebra.polynomials import Combination, Polynomial, Ratio, ratio
from polykay_gen.algebra.printing import Kind, Printer, join_terms, monomial
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import Pattern
from polykay_gen.lattice.structure import Structure
from polykay_gen.progress import track

FORMAT_VERSION = 1
"""Of `Formula.to_dict` and of the JSON back end. Adding a field does not change it."""

_LINE = 80
_LEGENDS = {
    "population": "K is a polykay of the population, so this is no estimate.",
    "cumulants": "kappa is a cumulant.",
    "moments": "m is a raw moment.",
    "central": "mu is a central moment.",
}


class Title(NamedTuple):
    text: str
    latex: str


class Formula:
    """What `polykay`, `product` and `show` return. Print it, or leave it last in a notebook cell.

    >>> import polykay_gen
    >>> formula = polykay_gen.product("A", "k2", "k2")
    >>> print(formula)
    k(2) * k(2) = 1/n * k(4) + (n + 1)/(n - 1) * k(2,2)
    >>> formula.terms
    {'0000': 1/n_A, '0011': (n_A + 1)/(n_A - 1)}
    >>> formula.at([5])
    {'0000': Fraction(1, 5), '0011': Fraction(3, 2)}
    """

    def __init__(
        self,
        structure: Structure,
        title: Title,
        combination: Combination,
        kind: Kind,
        notes: Sequence[str] = (),
        derivation: Sequence[Line] = (),
    ) -> None:
        self._structure, self._title, self._combination = structure, title, combination
        self._kind, self._notes, self._derivation = kind, notes, derivation

    @property
    def basis(self) -> str:
        """What the keys of `terms` stand for, such as ``sums`` or ``polykays``."""
        return self._kind

    @cached_property
    def terms(self) -> dict[str, Any]:
        """Each key's coefficient, as a SymPy expression in n_A, n_B, ... and any N_A, N_B, ..."""
        return {
            key_of(pattern): self._expression(value.numerator) / self._expression(value.denominator)
            for pattern, value in self._coefficients.items()
        }

    def at(self, levels: Sequence[int], population: Sequence[int] = ()) -> dict[str, Fraction]:
        """The coefficients at these level counts and, if they have any N, population sizes."""
        factors = len(self._structure)
        values = self._coefficients.values()
        finite = any(
            any(p.degrees()[factors:]) for v in values for p in (v.numerator, v.denominator)
        )
        sizes = [*levels, *(population if finite else levels)]
        if (
            len(levels) != factors
            or len(sizes) != 2 * factors
            or not all(isinstance(size, Integral) and int(size) > 0 for size in sizes)
        ):
            also = " and one population size" if finite else ""
            raise InputError(f"Give one level count{also} for each factor of {self._structure}.")
        sizes = list(map(int, sizes))
        if any(value.denominator(*sizes) == 0 for value in values):
            raise InputError(f"{self._title.text} needs more levels than {tuple(levels)}.")
        return {
            key_of(pattern): Fraction(int(value.numerator(*sizes)), int(value.denominator(*sizes)))
            for pattern, value in self._coefficients.items()
        }

    def to_sympy(self) -> Any:
        """The right-hand side, with a symbol for each statistic."""
        import sympy

        printer = Printer(self._structure, "text")

        def statistic(pattern: Pattern) -> Any:
            powers: Mapping[str, int] = {printer.symbol(pattern, self._kind): 1}
            if self._kind in ("cumulants", "moments", "central") or (
                self._kind == "sums" and len(pattern) == 1
            ):
                powers = monomial(self._structure, pattern, self._kind)
            return sympy.Mul(
                *(sympy.Symbol(name) ** power for name, power in powers.items() if name)
            )

        return sympy.Add(
            *(c * statistic(p) for p, c in zip(self._coefficients, self.terms.values()))
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``show --format json`` prints."""
        printer = Printer(self._structure, "sympy")
        result: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "structure": str(self._structure),
            "expression": self._title.text,
            "basis": self._kind,
            "terms": coefficient_texts(printer, self._coefficients),
        }
        if self._derivation:
            result["derivation"] = [
                {
                    "pattern": key_of(line.pattern),
                    "function": printer.coefficient(line.function),
                    "ways": line.ways,
                    "key": key_of(canonical(line.pattern)),
                }
                for line in self._derivation
            ]
        return result

    def latex(self) -> str:
        """Mathematics with no delimiters. Between dollar signs it breaks across lines."""
        printer = Printer(self._structure, "latex")
        equation = f"{self._title.latex} = {latex_sum(printer, self._combination, self._kind)}"
        if not self._derivation:
            return equation
        rows = "".join(" & ".join(row) + " \\\\\n" for row in self._derivation_rows(printer))
        heads = " & ".join(rf"\text{{{head}}}" for head in _DERIVATION_HEADS)
        table = f"\\begin{{array}}{{llrl}}\n{heads} \\\\ \\hline\n{rows}\\end{{array}}"
        return f"{table}\n\\allowbreak\\qquad {equation}"

    def __str__(self) -> str:
        printer = Printer(self._structure, "text")
        coefficients, divisor = over_one_divisor(self._combination, self._kind)
        terms = [
            printer.term(value, printer.symbol(pattern, self._kind))
            for pattern, value in track(coefficients.items(), "Factoring")
        ]
        start, end = f"{printable(self._title.text)} = ", ""
        if divisor is not None:
            start, end = start + "(", ") / " + printer.term(divisor).text.removeprefix("1/")
        text = start + join_terms(terms) + end
        if len(text) > _LINE:
            first = "  - " if terms[0].negative else "    "
            body = first + join_terms(terms, "\n  ").removeprefix("-")
            text = "\n".join(filter(None, [start.rstrip(), body, end]))
        table = _aligned([_DERIVATION_HEADS, *self._derivation_rows(printer)])
        notes = [_LEGENDS.get(self._kind), *self._notes]
        if self._kind == "sums" and any(len(pattern) == 1 for pattern in coefficients):
            notes.append("s1, s2, ... are the sums of y, y^2, ...")
        if printer.used_falling:
            notes.append("n^(r) is the falling factorial n (n - 1) ... (n - r + 1).")
        return "\n".join([*([*table, ""] if self._derivation else []), text, *filter(None, notes)])

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def _sympy_(self) -> Any:
        return self.to_sympy()

    @cached_property
    def _coefficients(self) -> dict[Pattern, Ratio]:
        return self._combination.coefficients()

    def _expression(self, value: Polynomial) -> Any:
        import sympy

        symbols = list(map(sympy.Symbol, Printer(self._structure, "sympy").variables))
        content, factors = value.factor()
        expanded = (
            sympy.Poly({tuple(map(int, m)): int(c) for m, c in f.terms()}, *symbols).as_expr()
            ** int(p)
            for f, p in factors
        )
        return sympy.Mul(int(content), *expanded)

    def _derivation_rows(self, printer: Printer) -> list[tuple[str, ...]]:
        return [
            (
                key_of(line.pattern),
                printer.coefficient(line.function),
                str(line.ways),
                printer.symbol(canonical(line.pattern), "polykays"),
            )
            for line in self._derivation
        ]


_DERIVATION_HEADS = ("pattern", "pattern function", "combinatorial coefficient", "polykay")


def over_one_divisor(terms: Combination, kind: Kind) -> tuple[dict[Pattern, Ratio], Ratio | None]:
    """Formulas in sums read best over a common denominator, and others term by term."""
    if kind != "sums" or len(terms.numerators) < 2 or (terms := terms.reduced()).denominator == 1:
        return terms.coefficients(), None
    one = terms.denominator.context().constant(1)
    numerators = {pattern: Ratio(own, one) for pattern, own in sorted(terms.numerators.items())}
    return numerators, ratio(one, terms.denominator)


def latex_sum(printer: Printer, terms: Combination, kind: Kind) -> str:
    coefficients, divisor = over_one_divisor(terms, kind)
    text = latex_terms(printer, coefficients, kind)
    return (
        text
        if divisor is None
        else f"{printer.term(divisor).text}\\allowbreak\n\\bigl\\{{{text}\\bigr\\}}"
    )


def latex_terms(printer: Printer, coefficients: Mapping[Pattern, Ratio], kind: Kind) -> str:
    terms = [printer.term(value, printer.symbol(p, kind)) for p, value in coefficients.items()]
    return join_terms(terms, "\n" if len(terms) > 3 else " ")


def coefficient_texts(printer: Printer, coefficients: Mapping[Pattern, Ratio]) -> dict[str, str]:
    return {key_of(pattern): printer.coefficient(value) for pattern, value in coefficients.items()}


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
