"""The tables that drive a C module that is too large for formulas."""

import re
from collections.abc import Iterable, Mapping, Sequence
from string import ascii_lowercase
from typing import Any

from polykay_gen.backends.folding import WIDTH
from polykay_gen.backends.listing import step_text
from polykay_gen.lattice.partitions import SYMBOLS, set_partitions
from polykay_gen.plan.coefficients import Bounded, Divisor
from polykay_gen.plan.graph import CellSum, Cheapest, Contraction, Effect
from polykay_gen.plan.kronecker import DEGREE, ROWS, Kronecker
from polykay_gen.plan.multiplication import MultiplicationTable
from polykay_gen.plan.steps import Linear, Program


class StepTables:
    """The rows of PLAN, and the tables into which they point."""

    def __init__(self, program: Program, monomials: Sequence[tuple[int, ...]]) -> None:
        self.rows: list[str] = []
        self.operands: list[str] = []
        self.subscripts = {",->": 0}
        self.lengths: dict[tuple[int, ...], int] = {(0,): 0}
        for number, step in enumerate(program.steps):
            weights: Sequence[int] = ()
            operands = program.operands(step)
            match step:
                case Effect(stratum=stratum, response=response):
                    head = "EFFECT", response, mask(stratum)
                case CellSum(responses=responses):
                    head = "CELL", 0, monomials.index(responses)
                case Contraction():
                    subscripts = program.subscripts[step]
                    head = "SUM", 0, self.subscripts.setdefault(subscripts, len(self.subscripts))
                case Cheapest():
                    head = "CHEAPEST", 0, 0
                case Linear(weights, _, factor, lengths):
                    detail = self.lengths.setdefault(lengths or (0,), len(self.lengths))
                    head = "LINEAR", factor, detail
            row = ", ".join(map(str, (*head, len(self.operands), len(operands))))
            remarks = [f"x{number}", program.notes.get(number, "")]
            self.rows.append(_remarked(f"{{{row}}},", remarks, f"= {step_text(program, step)}"))
            for weight, operand in zip(weights or [1] * len(operands), operands):
                self.operands.append(f"{{{weight}{'.0' if abs(weight) >> 24 else ''}, {operand}}}")


class ProductTables:
    """The rows of PRODUCT, and the tables into which they point."""

    def __init__(self, table: MultiplicationTable, index: Mapping[str, int]) -> None:
        self.rows: list[str] = []
        self.terms: list[str] = []
        self.fractions: list[str] = []
        self._divisors: dict[Divisor, int] = {}
        starts = list(map(self._add, table.coefficients))
        for (left, right), terms in table.products.items():
            self.rows.append(f"{{{index[left]}, {index[right]}, {len(self.terms)}, {len(terms)}}}")
            self.terms += [f"{{{index[key]}, {starts[number]}}}" for key, number in terms.items()]
        self.divisors = [
            "".join((ascii_lowercase[k] + SYMBOLS[j]) * power for (k, j), power in divisor)
            for divisor in self._divisors
        ]

    def _add(self, value: Bounded) -> int:
        """Add a coefficient's fractions, and return the place of the first."""
        start = len(self.fractions)
        sums = [fractions for fractions, power in value.above for _ in range(power)]
        if not sums or value.scale != 1 or value.below:
            sums.append(((value.scale, value.below),))
        for place, fractions in enumerate(sums, 1):
            ends = [0] * (len(fractions) - 1) + [1 + (place == len(sums))]
            for (weight, divisor), end in zip(fractions, ends):
                number = self._divisors.setdefault(divisor, len(self._divisors))
                large = ".0L" * (abs(weight) >= 2**24)
                self.fractions.append(f"{{{weight}{large}, {number}, {end}}}")
        return start


def kronecker_tables(kronecker: Kronecker) -> dict[str, Any]:
    pieces = sorted({piece for halves in kronecker.halves for pair in halves for piece in pair})
    return {
        "rows": ROWS,
        "product_rows": [row for m in range(1, DEGREE + 1) for row in set_partitions(m)],
        "pieces": [re.split(",|->", piece) for piece in pieces],
        "halves": [[list(map(pieces.index, pair)) for pair in row] for row in kronecker.halves],
    }


def mask(factors: Iterable[int]) -> int:
    return sum(1 << k for k in factors)


def _remarked(row: str, remarks: Sequence[str], detail: str) -> str:
    """A table's row with a comment, which leaves out the detail if the line would be too long."""
    short = f"    {row:30} /* {' '.join(filter(None, remarks))}"
    long = f"{short} {detail} */"
    return long if detail and len(long) <= WIDTH else f"{short} */"
