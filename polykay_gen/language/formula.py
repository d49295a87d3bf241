"""A formula: a linear combination of statistics, with exact coefficients in the level counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple, Protocol

from polykay_gen.algebra.polynomials import Combination, Key, Polynomial, Ratio
from polykay_gen.errors import InputError
from polykay_gen.escaping import ascii_word, identifiers, printable
from polykay_gen.language.printing.coefficients import Printer, Style, join_terms
from polykay_gen.language.printing.notation import Kind, monomial, sigma_notation, symbol
from polykay_gen.language.printing.terms import in_mean_squares, in_order, signed_terms
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import Pattern, degree_of
from polykay_gen.lattice.structure import Structure

FORMAT_VERSION = 1
"""Of `Formula.to_dict` and of the JSON back end. Adding a field does not change it."""

FALLING_LEGEND = "n^(r) is the falling factorial n (n - 1) ... (n - r + 1)."
_LINE = 80
_MAX_DEFINED_SUMS = 12
_LEGENDS = {
    "population": "K is a polykay of the population, so this is no estimate.",
    "population means": "E<...> is a symmetric mean of the population, so this is no estimate.",
    "sample central": "m is a central moment of the sample, with the divisor n.",
    "cumulants": "kappa is a cumulant.",
    "moments": "m is a raw moment of the population.",
    "central": "mu is a central moment.",
}


class Title(NamedTuple):
    text: str
    latex: str


class Derivation(Protocol):
    """The steps that are printed before a formula."""

    def written(self, printer: Printer) -> str: ...

    def to_dict(self, printer: Printer) -> dict[str, Any]: ...


class Formula:
    """An exact formula: what `polykay`, `product` and `show` return.

    Print it, or leave it last in a notebook cell. It is a sum of terms, and each term is a
    coefficient times what a key stands for. A term that holds no data has the key ``"constant"``.

    Examples
    --------
    >>> import polykay_gen
    >>> formula = polykay_gen.product("A", "k2", "k2")
    >>> print(formula)
    k(2) * k(2) = 1/n * k(4) + (n + 1)/(n - 1) * k(2,2)
    >>> formula.terms
    {'0000': 1/n_A, '0011': (n_A + 1)/(n_A - 1)}
    >>> formula.at([5])
    {'0000': Fraction(1, 5), '0011': Fraction(3, 2)}
    """

    _arrays: Sequence[str] = ()  # A formula that was pickled without it has the one array y.

    def __init__(
        self,
        structure: Structure,
        title: Title,
        combination: Combination,
        kind: Kind,
        notes: Sequence[str] = (),
        derivation: Derivation | None = None,
        assumption: str = "",
        symbols: Sequence[str] = (),
        arrays: Sequence[str] = (),
    ) -> None:
        self._structure, self._title, self._combination = structure, title, combination
        self._kind, self._notes, self._derivation = kind, notes, derivation
        self._assumption, self._symbols, self._arrays = assumption, symbols, arrays

    @property
    def basis(self) -> str:
        """What the keys of `terms` stand for, such as ``sums`` or ``polykays``."""
        return self._kind

    @cached_property
    def terms(self) -> dict[str, Any]:
        """Each key's coefficient, as a SymPy expression in n_A, n_B, ... and any N_A, N_B, ..."""
        return {
            self._key(key): self._expression(value.numerator) / self._expression(value.denominator)
            for key, value in self._coefficients.items()
        }

    def at(self, levels: Sequence[int], population: Sequence[int] = ()) -> dict[str, Fraction]:
        """Each key's coefficient as an exact fraction.

        Parameters
        ----------
        levels : sequence of int
            The number of levels of each factor.
        population : sequence of int
            The size of each factor's population. It is needed only if the formula has an N.
        """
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
            self._key(key): Fraction(int(value.numerator(*sizes)), int(value.denominator(*sizes)))
            for key, value in self._coefficients.items()
        }

    def to_sympy(self, code_names: bool = False) -> Any:
        """The right-hand side as a SymPy expression, with a symbol for each statistic.

        Parameters
        ----------
        code_names : bool
            Name the symbols with only letters, digits and underscores, so that SymPy's code
            printers give valid code: ``sigma2_A_B`` in place of ``sigma2(A:B)``.
        """
        import sympy

        monomials = list(map(self._monomial, self._coefficients))
        names = list(dict.fromkeys(name for powers in monomials for name in powers))
        spelled = _code_names(names, self._kind) if code_names else names
        symbols = dict(zip(names, map(sympy.Symbol, spelled)))
        return sympy.Add(
            *(
                coefficient * sympy.Mul(*(symbols[name] ** n for name, n in powers.items()))
                for powers, coefficient in zip(monomials, self.terms.values())
            )
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``show --format json`` prints."""
        printer = self._printer("sympy")
        optional = {"symbols": list(self._symbols), "assumes": self._assumption}
        return {
            "format_version": FORMAT_VERSION,
            "structure": str(self._structure),
            "expression": self._title.text,
            "basis": self.basis,
            **{name: value for name, value in optional.items() if value},
            "terms": {self._key(k): printer.coefficient(c) for k, c in self._coefficients.items()},
            **(self._derivation.to_dict(printer) if self._derivation else {}),
        }

    def latex(self) -> str:
        """Mathematics with no delimiters. Between dollar signs it breaks across lines."""
        printer = self._printer("latex")
        terms, factor = signed_terms(printer, self._combination, self._kind)
        text = join_terms(terms, "\n" if len(terms) > 3 else " ")
        if factor is not None:
            text = f"{printer.term(factor).text}\\allowbreak\n\\bigl\\{{{text}\\bigr\\}}"
        text = " = ".join([self._title.latex, text, *self._mean_squares(printer)])
        if self._assumption:
            text += rf"\allowbreak\quad\text{{for {self._assumption}}}"
        if self._derivation:
            text = f"{self._derivation.written(printer)}\n\\allowbreak\\qquad {text}"
        return text

    def __str__(self) -> str:
        printer = self._printer("text")
        terms, factor = signed_terms(printer, self._combination, self._kind)
        start, end = f"{self._title.text} = ", ""
        if factor is not None:
            start, end = start + "(", ") / " + printer.term(factor).text.removeprefix("1/")
        lines = [start + join_terms(terms) + end]
        if len(lines[0]) > _LINE and terms:
            first = "  - " if terms[0].negative else "    "
            body = first + join_terms(terms, "\n  ").removeprefix("-")
            lines = [start.rstrip(), *body.split("\n"), *filter(None, [end])]
        lines += [start + text for text in self._mean_squares(printer)]
        if self._derivation:
            lines = [*self._derivation.written(printer).split("\n"), "", *lines]
        return "\n".join(map(printable, [*lines, *self._legend(printer)]))

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"

    def _sympy_(self) -> Any:
        return self.to_sympy()

    def _key(self, key: Key) -> str:
        return key_of(key)

    def _monomial(self, key: Key) -> Counter[str]:
        return monomial(self._printer("text"), key, self._kind)

    def _printer(self, style: Style) -> Printer:
        return Printer(self._structure, style, symbols=self._symbols, arrays=self._arrays)

    @cached_property
    def _coefficients(self) -> dict[Pattern, Ratio]:
        return in_order(self._structure, self._combination, self._kind)

    def _mean_squares(self, printer: Printer) -> list[str]:
        """The formula once more, if it is one in mean squares."""
        squares = self._kind == "effects" and set(map(degree_of, self._coefficients)) == {2}
        if not squares or len(self._structure) == 1:
            return []
        return [join_terms(in_mean_squares(printer, self._combination))]

    def _legend(self, printer: Printer) -> list[str]:
        lines = [_LEGENDS[self._kind]] if self._kind in _LEGENDS else []
        if self._kind == "cumulants" and len(self._structure) > 1:
            lines = ["sigma2(S) is the variance of the effects of S, and kappa a higher cumulant."]
        lines += self._notes
        if self._kind == "sums" and any(len(pattern) == 1 for pattern in self._coefficients):
            lines.append("s1, s2, ... are the sums of y, y^2, ...")
        if self._kind == "effects":
            defined = self._coefficients if len(self._coefficients) <= _MAX_DEFINED_SUMS else ()
            lines += [
                f"{symbol(printer, p, 'effects')} = {sigma_notation(printer, p, 'effects')}"
                for p in filter(None, defined)
            ]
            lines.append("[...]° is a sum of products of the sample's effects.")
        lines += [f"This assumes {self._assumption}."] if self._assumption else []
        return [*lines, FALLING_LEGEND] if printer.used_falling else lines

    def _expression(self, value: Polynomial) -> Any:
        import sympy

        names = Printer(self._structure, "sympy").variables
        symbols = list(map(sympy.Symbol, [*self._symbols, *names[len(self._symbols) :]]))
        content, factors = value.factor()
        expanded = (
            sympy.Poly({tuple(map(int, m)): int(c) for m, c in f.terms()}, *symbols).as_expr()
            ** int(p)
            for f, p in factors
        )
        return sympy.Mul(int(content), *expanded)


def _code_names(names: Sequence[str], kind: Kind) -> list[str]:
    """A key in brackets starts with a word for its brackets, since it cannot start with a digit."""
    prefix = {"polykays": "k", "means": "mean", "symmetric": "symmetric", "effects": "s"}
    words = [ascii_word(name).strip("_") for name in names]
    return identifiers([f"{prefix.get(kind, 'sum')}_{w}" if w[0].isdigit() else w for w in words])


def coefficient_texts(printer: Printer, coefficients: Mapping[Pattern, Ratio]) -> dict[str, str]:
    return {key_of(pattern): printer.coefficient(value) for pattern, value in coefficients.items()}
