"""The steps that --derivation prints: Carney's for a key, Dwyer and Tracy's for a product."""

from collections import Counter
from collections.abc import Sequence
from math import prod
from typing import Any, NamedTuple

from polykay_gen.algebra.bases import Basis
from polykay_gen.algebra.pattern_functions import derivation
from polykay_gen.algebra.polynomials import expand, term_count
from polykay_gen.errors import LimitError
from polykay_gen.language.printing.coefficients import Printer, Signed, columns, join_terms
from polykay_gen.language.printing.notation import Kind, array, keyed, symbol
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.intervals import interval
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.partitions import Row, bell, blocks, blocks_within, relabel
from polykay_gen.lattice.patterns import (
    Pattern,
    nested_join,
    nesting_meet,
    response_row,
)
from polykay_gen.lattice.structure import Structure

MAX_INTERVAL = 203
"""The most partitions that are listed for one factor. Six positions have this many."""


class _Interval(NamedTuple):
    lower: Row
    upper: Row
    mobius: dict[Row, int]


class KeyDerivation:
    """Theorem 7.3 of Carney (1968): the steps from unrestricted sums to the given basis."""

    def __init__(self, structure: Structure, pattern: Pattern, basis: Basis) -> None:
        self.structure, self.pattern, self.basis = structure, pattern, basis
        rows = list(enumerate(pattern[: len(structure)]))
        self.merges = [_listed(row, nesting_meet(structure, pattern, k), True) for k, row in rows]
        self.splits = [
            _listed(nested_join(structure, pattern, k), row, False)
            for k, row in rows
            if basis == "polykays"
        ]
        self.count = expand(term_count(structure, pattern))

    def written(self, printer: Printer) -> str:
        key, total, mean = (
            keyed(printer, self.pattern, kind) for kind in ("polykays", "symmetric", "means")
        )
        steps = [
            *self._step(
                printer, "Merge each row, up to the meet of the rows that nest it.", "sums"
            ),
            self._product(printer, total, self.merges, "sums"),
        ]
        if self.basis != "symmetric":
            steps += [
                _words(printer, "Divide by the number of terms."),
                f"N = {printer.polynomial(self.count)}",
                f"{mean} = {total} / N",
            ]
        if self.splits:
            steps += [
                *self._step(
                    printer, "Split each row, down to the join of those it nests.", "means"
                ),
                self._product(printer, key, self.splits, "means"),
            ]
        if not printer.latex:
            return "\n".join(steps).lstrip()
        return "\\begin{array}{l}\n" + " \\\\[1ex]\n".join(steps) + "\n\\end{array}"

    def to_dict(self, printer: Printer) -> dict[str, Any]:
        def listed(intervals: list[_Interval]) -> list[dict[str, Any]]:
            return [{"factor": n, **i._asdict()} for n, i in zip(self.structure.names, intervals)]

        count = printer.polynomial(self.count)
        return {
            "steps": {"merges": listed(self.merges), "count": count, "splits": listed(self.splits)}
        }

    def _step(self, printer: Printer, words: str, kind: Kind) -> list[str]:
        rows = []
        for k, (lower, upper, mobius) in enumerate(self.merges if kind == "sums" else self.splits):
            start = [printer.stratum((k,)), lower, upper]
            for row, value in mobius.items():
                rows.append([*start, row, f"{value: d}"])
                start = [""] * 3
        heads = ["factor", "from", "to", "partition", "Möbius"]
        return [_words(printer, words), _table(printer, heads, rows, "llllr")]

    def _product(self, printer: Printer, left: str, intervals: list[_Interval], kind: Kind) -> str:
        factors = []
        for _, _, mobius in intervals:
            terms = [
                Signed(
                    value < 0, f"{abs(value)} " * (abs(value) > 1) + keyed(printer, (row,), kind)
                )
                for row, value in mobius.items()
            ]
            several = len(terms) > 1 and len(intervals) > 1
            factors.append(f"({join_terms(terms)})" if several else join_terms(terms))
        return f"{left} = " + (r" \otimes " if printer.latex else " ⊗ ").join(factors)


class ProductDerivation:
    """Each pattern of a product, with its pattern function and its combinatorial coefficient."""

    def __init__(self, structure: Structure, left: Pattern, right: Pattern) -> None:
        self.left, self.right, self.lines = left, right, derivation(structure, left, right)

    def written(self, printer: Printer) -> str:
        arrays = len(printer.structure) == 1
        heads = ["pattern", *["array"] * arrays, "pattern function", "combinatorial coefficient"]
        rows = []
        for pattern, function, ways in self.lines:
            grid = array(printer, two_columns(self.left[0], self.right[0], pattern[0]))
            rows.append(
                [
                    key_of(pattern),
                    *[rf"\left({grid}\right)" if printer.latex else grid] * arrays,
                    printer.coefficient(function),
                    str(ways),
                    symbol(printer, canonical(pattern), "polykays"),
                ]
            )
        return _table(printer, [*heads, "polykay"], rows, "l" + "c" * arrays + "lrl")

    def to_dict(self, printer: Printer) -> dict[str, Any]:
        return {
            "derivation": [
                {
                    "pattern": key_of(pattern),
                    "function": printer.coefficient(function),
                    "ways": ways,
                    "key": key_of(canonical(pattern)),
                }
                for pattern, function, ways in self.lines
            ]
        }


def two_columns(left: Row, right: Row, gamma: Row) -> list[tuple[str, str]]:
    """A row for each block of γ, with the numbers of positions that it takes from each side.

    >>> two_columns("00", "01", "0001")
    [('2', '1'), ('0', '1')]
    """
    sides = (range(len(left)), range(len(left), len(gamma)))
    parts = left + right

    def taken(block: list[int], side: range) -> str:
        return "+".join(map(str, Counter(parts[p] for p in block if p in side).values())) or "0"

    return [(taken(block, sides[0]), taken(block, sides[1])) for block in blocks(gamma).values()]


def _listed(lower: Row, upper: Row, upward: bool) -> _Interval:
    """Every partition between two rows, with the Möbius function between it and the key's row."""
    size = prod(map(bell, blocks_within(lower, upper)))
    if size > MAX_INTERVAL:
        raise LimitError(
            f"There are {size:,} partitions from {lower} to {upper}, and a derivation lists at "
            f"most {MAX_INTERVAL}. Try a lower degree, or leave out --derivation."
        )
    distinct = (response_row(range(len(lower))),)  # No twins, so every partition is listed.
    mobius = {
        relabel(step.row): step.mobius_from_lower if upward else step.mobius_to_upper
        for step in interval(distinct, lower, upper)
    }
    rows = sorted(mobius, key=lambda row: (len(set(row)) * (-1 if upward else 1), row))
    return _Interval(lower, upper, {row: mobius[row] for row in rows})


def _words(printer: Printer, words: str) -> str:
    return rf"\text{{{words}}}".replace("ö", r"\"o") if printer.latex else f"\n{words}"


def _table(printer: Printer, heads: list[str], rows: Sequence[Sequence[str]], align: str) -> str:
    if not printer.latex:
        return "\n".join(columns([heads, *rows]))
    top = " & ".join(_words(printer, head) for head in heads)
    body = "".join(" & ".join(row) + " \\\\[.5ex]\n" for row in rows)
    return f"\\begin{{array}}{{{align}}}\n{top} \\\\ \\hline\n{body}\\end{{array}}"
