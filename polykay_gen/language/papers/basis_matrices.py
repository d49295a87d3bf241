"""A change of basis as a matrix, as Carney (1968) prints them, with one row for each key."""

from typing import Any

from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.formula import FALLING_LEGEND, FORMAT_VERSION
from polykay_gen.language.printing.coefficients import Printer, Style, columns
from polykay_gen.language.printing.notation import keyed
from polykay_gen.language.printing.symbols import Symbols, checked_symbols
from polykay_gen.language.statistics import FORMS, checked_form, of_pattern
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.orbits import orbits
from polykay_gen.lattice.structure import Structure
from polykay_gen.progress import track

MAX_KEYS = 400


class BasisMatrix:
    """Each statistic of one kind and degree, in those of another. `change` is ``FROM:TO``."""

    def __init__(
        self,
        structure: Structure,
        degree: int,
        responses: int,
        change: str,
        symbols: Symbols = None,
    ) -> None:
        names = [name.strip() for name in change.split(":")]
        if len(names) != 2 or not set(names) <= set(FORMS) or names[0] == "effects":
            raise InputError(
                f"Cannot read --matrix {change[:40]}. Write FROM:TO, as in polykays:sums, with two "
                f"of {', '.join(FORMS[:-1])}. TO may also be effects."
            )
        source, self.target = map(checked_form, names)
        assert source != "effects"
        self.structure, self.source = structure, source
        self._symbols = checked_symbols(structure, symbols)
        if (size := count_orbits(structure, degree, responses)) > MAX_KEYS:
            raise LimitError(
                f"This matrix has {size:,} rows, and the limit is {MAX_KEYS}. Try a lower degree, "
                "or `polykay-gen show KEY --in TO` for one row."
            )
        self.patterns = list(orbits(structure, degree, responses))
        self.rows = [
            of_pattern(structure, pattern, source).written_in(structure, self.target).reduced()
            for pattern in track(self.patterns, "Changing basis")
        ]

    def __str__(self) -> str:
        printer = self._printer("text")
        rows = [["", *(keyed(printer, p, self.target) for p in self.patterns), "divisor"]]
        for pattern, terms in zip(self.patterns, self.rows):
            values = [*(terms.numerators.get(p) for p in self.patterns), terms.denominator]
            entries = ["0" if value is None else printer.polynomial(value) for value in values]
            rows.append([keyed(printer, pattern, self.source), *entries])
        whole = all(terms.denominator == 1 for terms in self.rows)
        lines = columns([row[:-1] for row in rows] if whole else rows)
        return "\n".join(lines + [FALLING_LEGEND] * printer.used_falling)

    def latex(self) -> str:
        """An equation between two columns of statistics."""
        printer = self._printer("latex")
        left, right = (
            _matrix([[keyed(printer, pattern, kind)] for pattern in self.patterns])
            for kind in (self.source, self.target)
        )
        return f"{left}\n=\n{_matrix(self._entries(printer))}\n{right}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "structure": str(self.structure),
            "from": self.source,
            "to": self.target,
            "keys": list(map(key_of, self.patterns)),
            "matrix": self._entries(self._printer("sympy")),
        }

    def _printer(self, style: Style) -> Printer:
        return Printer(self.structure, style, symbols=self._symbols)

    def _entries(self, printer: Printer) -> list[list[str]]:
        rows = [terms.coefficients() for terms in self.rows]
        return [
            [printer.coefficient(row[p]) if p in row else "0" for p in self.patterns]
            for row in rows
        ]


def _matrix(rows: list[list[str]]) -> str:
    """An array, because amsmath's matrices stop at ten columns."""
    body = " \\\\[1ex]\n".join(" & ".join(row) for row in rows)
    return f"\\left(\\begin{{array}}{{{'c' * len(rows[0])}}}\n{body}\n\\end{{array}}\\right)"
