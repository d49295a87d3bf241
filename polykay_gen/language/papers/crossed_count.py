"""Carney's count of the polykays of f crossed factors, as a formula in f."""

import re
from math import factorial, gcd
from typing import Any

from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.formula import FORMAT_VERSION
from polykay_gen.language.printing.symbols import sympy_symbol
from polykay_gen.lattice.counting import MAX_DEGREE, crossed_count_terms
from polykay_gen.wording import quoted

MAX_FACTORS = 100

_LINE = 80


class CrossedCount:
    """Σ weight · base^f / divisor. `factors` is a letter, or a number at which to evaluate it.

    >>> print(CrossedCount("f", 4))
    (15^f + 9 * 7^f + 14 * 3^f) / 24
    >>> print(CrossedCount("6", 4))
    519153
    """

    def __init__(self, factors: str, degree: int, responses: int = 1) -> None:
        self.factors, self.degree, self.responses = factors.strip(), degree, responses
        if not re.fullmatch("[A-Za-z]|[1-9][0-9]{0,8}", self.factors):
            raise InputError(
                f"Cannot read --crossed {quoted(factors)}. Give a letter such as f, or the number "
                "of factors."
            )
        if degree > MAX_DEGREE or (self.factors.isdigit() and int(factors) > MAX_FACTORS):
            raise LimitError(
                f"--crossed counts up to degree {MAX_DEGREE} and {MAX_FACTORS} factors. Try a "
                "lower degree, or --crossed f for any number of factors."
            )
        weights = crossed_count_terms(degree, responses)
        common = gcd(factorial(degree), *weights.values())
        self.weights = {base: weight // common for base, weight in weights.items()}
        self.divisor = factorial(degree) // common

    def at(self, factors: int) -> int:
        total: int = sum(weight * base**factors for base, weight in self.weights.items())
        return total // self.divisor

    def __str__(self) -> str:
        terms = self._terms(" * ", f"^{self.factors}")
        start, end = ("(", f") / {self.divisor}") if self._has_divisor else ("", "")
        if len(line := start + " + ".join(terms) + end) <= _LINE or len(terms) == 1:
            return line
        return f"{start}\n    " + "\n  + ".join(terms) + f"\n{end}"

    def latex(self) -> str:
        """Mathematics with no delimiters. Between dollar signs it breaks across lines."""
        # Braces keep a term on one line. Without \allowbreak, TeX fails on thousands of lines.
        terms = self._terms(r" \cdot ", f"^{{{self.factors}}}")
        total = "\n+\\allowbreak ".join(f"{{{term}}}" for term in terms)
        return rf"\frac{{1}}{{{self.divisor}}} \bigl({total}\bigr)" if self._has_divisor else total

    def to_dict(self) -> dict[str, Any]:
        """`count` is text for SymPy's parser, because JSON readers round long numbers."""
        total = " + ".join(self._terms("*", f"**{sympy_symbol(self.factors)}"))
        return {
            "format_version": FORMAT_VERSION,
            "crossed": self.factors,
            "degree": self.degree,
            "responses": self.responses,
            "count": f"({total})/{self.divisor}" if self._has_divisor else total,
        }

    @property
    def _has_divisor(self) -> bool:
        return self.divisor > 1 and not self.factors.isdigit()

    def _terms(self, times: str, exponent: str) -> list[str]:
        if self.factors.isdigit():
            return [str(self.at(int(self.factors)))]
        return [
            str(weight) if base == 1 else f"{weight}{times}" * (weight != 1) + f"{base}{exponent}"
            for base, weight in self.weights.items()
        ]
