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
_LATEX_WIDTH = 88
_BRACKETS_WIDTH = 20
_MAX_COLUMNS = 16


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
        matrix, definitions = self._narrow_enough(printer)
        lines = [f"{left}\n=\n{matrix}\n{right}", *definitions]
        body = " \\\\\n".join(lines)
        return f"\\begin{{gathered}}\n{body}\n\\end{{gathered}}" if definitions else body

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "structure": str(self.structure),
            "from": self.source,
            "to": self.target,
            "keys": list(map(key_of, self.patterns)),
            "matrix": self._entries(self._printer("sympy")),
        }

    def _narrow_enough(self, printer: Printer) -> tuple[str, list[str]]:
        """The matrix in the plainest form that fits a line, and the definitions of any letters.

        The forms are: fractions; polynomials over one divisor; and a letter for each polynomial.
        Letters help only where the entries repeat. If nothing fits, the fractions are given.
        """
        room = _LATEX_WIDTH - 2 * len(key_of(self.patterns[0])) - _BRACKETS_WIDTH
        fractions = self._entries(printer)
        if _width(fractions) + len(fractions) <= room:
            return _matrix(fractions), []
        divisor = lcm(terms.denominator for terms in self.rows)
        factor = "" if divisor == 1 else rf"\frac{{1}}{{{printer.polynomial(divisor)}}}"
        whole = [
            [divisor / row.denominator * row.numerators.get(p, 0) for p in self.patterns]
            for row in self.rows
        ]
        polynomials = [[printer.polynomial(value) for value in row] for row in whole]
        if _width(polynomials) + visible_width(factor) <= room:
            return factor + _matrix(polynomials, tight=True), []
        long_divisor = visible_width(factor) > _BRACKETS_WIDTH // 2
        letters, names = _with_letters(printer, whole + [[divisor]] * long_divisor)
        if len(names) <= len(whole) <= _MAX_COLUMNS:
            factor = rf"\frac{{1}}{{{letters.pop()[0]}}}" if long_divisor else factor
            return factor + _matrix(letters, tight=True), _definitions(names)
        return _matrix(fractions), []

    def _printer(self, style: Style) -> Printer:
        return Printer(self.structure, style, symbols=self._symbols)

    def _entries(self, printer: Printer) -> list[list[str]]:
        rows = [terms.coefficients() for terms in self.rows]
        return [
            [printer.coefficient(row[p]) if p in row else "0" for p in self.patterns]
            for row in rows
        ]


def _with_letters(
    printer: Printer, rows: list[list[Polynomial]]
) -> tuple[list[list[str]], dict[str, str]]:
    """The entries with a letter for each polynomial, and the letter of each polynomial."""
    letters = [name for name in ascii_letters if name not in "".join(printer.variables) + "lo"]
    names: dict[str, str] = {}

    def entry(value: Polynomial) -> str:
        if value.is_constant():
            return str(value)
        negative = bool(value.leading_coefficient() < 0)
        size = printer.polynomial(-value if negative else value)
        return "-" * negative + names.setdefault(size, letters[len(names) % len(letters)])

    return [list(map(entry, row)) for row in rows], names


def _definitions(names: dict[str, str]) -> list[str]:
    lines: list[str] = []
    for size, name in names.items():
        if lines and visible_width(lines[-1] + size) < _LATEX_WIDTH // 2:
            lines[-1] += rf", \quad {name} = {size}"
        else:
            lines.append(f"{name} = {size}")
    return lines


def _width(rows: list[list[str]]) -> int:
    """About how many digits wide the matrix is. A fraction is as wide as its wider side."""
    sides = ((side for entry in column for side in entry.split("}{")) for column in zip(*rows))
    return sum(
        1 + max(visible_width(s) + s.count(" + ") + s.count("-") for s in own) for own in sides
    )


def _matrix(rows: list[list[str]], tight: bool = False) -> str:
    """An array, because amsmath's matrices stop at ten columns."""
    body = " \\\\[1ex]\n".join(" & ".join(row) for row in rows)
    layout = f"@{{}}*{{{len(rows[0])}}}{{r@{{\\hspace{{5pt}}}}}}" if tight else "c" * len(rows[0])
    return f"\\left(\\begin{{array}}{{{layout}}}\n{body}\n\\end{{array}}\\right)"
