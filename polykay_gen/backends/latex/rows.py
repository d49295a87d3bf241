"""The rows of the LaTeX tables. TeX breaks them at signs, so one text suits any column."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

from polykay_gen.algebra.polynomials import Combination, Ratio
from polykay_gen.escaping import ascii_word
from polykay_gen.language.printing.coefficients import (
    Printer,
    Signed,
    bare,
    join_terms,
    visible_width,
)
from polykay_gen.language.printing.notation import Kind, bracketed
from polykay_gen.language.printing.terms import signed_terms
from polykay_gen.lattice.structure import Structure

BREAK = "\n  \\allowbreak"
"""Goes before a sign."""

# A product of more characters than this may not fit a narrow column, and gets places to break.
_WIDE = 24


class Row(NamedTuple):
    left: str
    right: str
    """The other side of the equation, if the row is one."""
    cells: Sequence[str] = ()
    """Further columns beside the left side."""


Tables = dict[str, list[Row]]
"""By the name that ends a fragment's file name and label."""


class TablePrinter(Printer):
    """Calls each factor by one letter, and writes each term as one displayed fraction."""

    def __init__(
        self, structure: Structure, symbols: Sequence[str], arrays: Sequence[str] = ()
    ) -> None:
        initials = [ascii_word(name)[:1].upper() for name in structure.names]
        usable = len(set(initials) & set(ascii_uppercase)) == len(structure)
        letters = initials if usable else list(ascii_uppercase[: len(structure)])
        super().__init__(structure, "latex", letters, symbols, arrays)

    def term(self, value: Ratio, symbol: str = "") -> Signed:
        negative, above, below = self.factored(value)
        above += filter(None, [symbol])
        return Signed(negative, self.fraction(above, below) if below else product(above) or "1")

    def fits(self, above: list[str], below: list[str]) -> bool:
        return True  # TeX measures it, and breaks it if it must.

    def fraction(self, above: list[str], below: list[str]) -> str:
        return rf"\dfrac{{{_side(above)}}}{{{_side(below)}}}"

    def _falling_runs(self) -> list[tuple[int, int]]:
        # With effects, divisors start at n − 1. One factor has room for (n − 1)(n − 2)(n − 3).
        return [*super()._falling_runs(), (1, 3 if len(self.structure) > 1 else 4)]


def _side(factors: Sequence[str]) -> str:
    """A lone sum needs no brackets. A key keeps its own."""
    return product(factors) if len(factors) > 1 or "/" in "".join(factors) else bare(factors)


def product(factors: Sequence[str]) -> str:
    return (r"\," if sum(map(visible_width, factors)) > _WIDE else " ").join(factors)


def right_side(terms: Sequence[Signed]) -> str:
    return join_terms(terms, BREAK)


def expansion(printer: Printer, terms: Combination, kind: Kind) -> str:
    written, factor = signed_terms(printer, terms, kind)
    text = right_side(written)
    return text if factor is None else rf"{printer.term(factor).text}\,{bracketed(printer, text)}"
