"""A change of basis as a matrix, as Carney (1968) prints them, with one row for each key."""

from string import ascii_letters
from typing import Any

from polykay_gen.algebra.polynomials import Combination, Polynomial, lcm
from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.formula import FALLING_LEGEND, FORMAT_VERSION
from polykay_gen.language.papers.ordered_partitions import (
    ordered_partitions,
    with_marked_positions,
    without_marks,
)
from polykay_gen.language.printing.coefficients import Printer, Style, columns, visible_width
from polykay_gen.language.printing.notation import keyed
from polykay_gen.language.printing.symbols import Symbols, checked_symbols
from polykay_gen.language.statistics import FORMS, checked_form, of_pattern
from polykay_gen.lattice.counting import count_orbits, count_patterns
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.orbits import orbits
from polykay_gen.lattice.patterns import Pattern
from polykay_gen.lattice.structure import Structure
from polykay_gen.progress import track

MAX_KEYS = 400

# About how many digits fit on a line of 16 cm.
_LATEX_WIDTH = 84


class BasisMatrix:
    """Each statistic of one kind and degree, written in the statistics of another kind.

    `change` is ``FROM:TO``. With `ordered` there is a row for each ordered partition, as in
    Carney's Table 1. Otherwise the spellings of one key are taken together.
    """

    def __init__(
        self,
        structure: Structure,
        degree: int,
        responses: int,
        change: str,
        symbols: Symbols = None,
        ordered: bool = False,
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
        size = (
            count_patterns(structure, degree)
            if ordered
            else count_orbits(structure, degree, responses)
        )
        if size > MAX_KEYS:
            raise LimitError(
                f"This matrix has {size:,} rows, and the limit is {MAX_KEYS}. Try a lower degree, "
                "or `polykay-gen show KEY --in TO` for one row."
            )
        self.patterns = (
            ordered_partitions(structure, degree)
            if ordered
            else orbits(structure, degree, responses)
        )

        def converted(pattern: Pattern) -> Combination:
            statistic = of_pattern(structure, pattern, source)
            return statistic.written_in(structure, self.target).reduced()

        self.rows = [
            without_marks(converted(with_marked_positions(p))) if ordered else converted(p)
            for p in track(self.patterns, "Changing basis")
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
        """An equation between two columns of statistics, for a display."""
        printer = self._printer("latex")
        left, right = (
            _matrix([[keyed(printer, pattern, kind)] for pattern in self.patterns])
            for kind in (self.source, self.target)
        )
        entries = self._entries(printer)
        margins = 2 * len(key_of(self.patterns[0])) + 20
        if _width(entries) + margins <= _LATEX_WIDTH:
            return f"{left}\n=\n{_matrix(entries)}\n{right}"
        matrix, definitions = self._abbreviated(printer)
        lines = [f"{left}\n=\n{matrix}\n{right}", *definitions]
        return "\\begin{gathered}\n" + " \\\\\n".join(lines) + "\n\\end{gathered}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "structure": str(self.structure),
            "from": self.source,
            "to": self.target,
            "keys": list(map(key_of, self.patterns)),
            "matrix": self._entries(self._printer("sympy")),
        }

    def _abbreviated(self, printer: Printer) -> tuple[str, list[str]]:
        """A narrow form: one divisor, and a letter for each entry that is not a number.

        The list has the lines that define those letters.
        """
        divisor = lcm(terms.denominator for terms in self.rows)
        used = "".join(printer.variables)
        letters = [name for name in ascii_letters if name not in used + "loIO"]
        names: dict[str, str] = {}

        def entry(value: Polynomial) -> str:
            if value.is_constant():
                return str(value)
            negative = bool(value.leading_coefficient() < 0)
            round_number, place = divmod(len(names), len(letters))
            name = letters[place] + f"_{{{round_number}}}" * (round_number > 0)
            size = printer.polynomial(-value if negative else value)
            return "-" * negative + names.setdefault(size, name)

        entries = [
            [entry(divisor / row.denominator * row.numerators.get(p, 0)) for p in self.patterns]
            for row in self.rows
        ]
        factor = "" if divisor == 1 else rf"\frac{{1}}{{{entry(divisor)}}}"
        lines: list[str] = []
        for size, name in names.items():
            if lines and visible_width(lines[-1] + size) < _LATEX_WIDTH * 3 // 4:
                lines[-1] += rf", \quad {name} = {size}"
            else:
                lines.append(f"{name} = {size}")
        return factor + _matrix(entries, tight=True), lines

    def _printer(self, style: Style) -> Printer:
        return Printer(self.structure, style, symbols=self._symbols)

    def _entries(self, printer: Printer) -> list[list[str]]:
        rows = [terms.coefficients() for terms in self.rows]
        return [
            [printer.coefficient(row[p]) if p in row else "0" for p in self.patterns]
            for row in rows
        ]


def _width(rows: list[list[str]]) -> int:
    """About how many digits wide the matrix is. A fraction is as wide as its wider side."""
    sides = ((side for entry in column for side in entry.split("}{")) for column in zip(*rows))
    return sum(2 + max(map(visible_width, own)) for own in sides)


def _matrix(rows: list[list[str]], tight: bool = False) -> str:
    """An array, because amsmath's matrices stop at ten columns."""
    body = " \\\\[1ex]\n".join(" & ".join(row) for row in rows)
    layout = f"@{{}}*{{{len(rows[0])}}}{{r@{{\\;}}}}" if tight else "c" * len(rows[0])
    return f"\\left(\\begin{{array}}{{{layout}}}\n{body}\n\\end{{array}}\\right)"
