"""Degree 4 on many crossed factors, where listing every step would take gigabytes.

There the map from effect sums to polykays is a Kronecker power of one 15 × 15 matrix, and a product
is a Kronecker product of pattern functions. The plan holds these one-factor tables, and the
generated code applies them along each factor.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import permutations

from polykay_gen.algebra.effects import polykay_to_means, sum_to_effect_sums
from polykay_gen.lattice.partitions import Row, block_sizes, set_partitions
from polykay_gen.lattice.patterns import response_row, restrict
from polykay_gen.lattice.structure import ONE_FACTOR, Structure
from polykay_gen.plan.steps import Program
from polykay_gen.plan.sums import EffectSums

DEGREE = 4
MIN_FACTORS = 5
ROWS = set_partitions(DEGREE)

_SPLITS = ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2))


@dataclass(frozen=True)
class Kronecker:
    """Rows are numbered as in ROWS."""

    keys: list[str]
    effects: list[int]
    """The step of each stratum's effect. Bit k of its place in the list is factor k."""
    matrix: list[tuple[int, int, int, int]]
    """A polykay's row, an effect sum's row, a weight, and the length of its divisor n^(length)."""
    reorderings: list[list[int]]
    """For each order of the positions, what every row becomes."""
    halves: list[list[tuple[str, str]]]
    """For each way to pair the positions and each row, that factor's subscripts in both pairs."""


def suits(structure: Structure, degree: int, responses: int) -> bool:
    many = len(structure) >= MIN_FACTORS
    return many and structure.is_crossed and degree == DEGREE and responses == 1


def plan_kronecker(keys: list[str], program: Program, sums: EffectSums) -> Kronecker:
    factors = range(program.factors)
    strata = [tuple(k for k in factors if mask >> k & 1) for mask in range(1 << len(factors))]
    return Kronecker(
        keys,
        effects=[program.add(sums.effect(stratum, 0)) for stratum in strata],
        matrix=_matrix(),
        reorderings=[
            [ROWS.index(restrict((row,), order)[0]) for row in ROWS]
            for order in permutations(range(DEGREE))
        ],
        halves=[[_halves(restrict((row,), order)[0]) for row in ROWS] for order in _SPLITS],
    )


def _matrix() -> list[tuple[int, int, int, int]]:
    distinct = response_row(range(DEGREE))  # No two positions may be taken for twins.
    entries: Counter[tuple[int, int, int]] = Counter()
    for number, row in enumerate(ROWS):
        for mean, first in polykay_to_means(ONE_FACTOR, (row, distinct), 0):
            for (source, _), second in sum_to_effect_sums(ONE_FACTOR, mean, 0):
                entries[number, ROWS.index(source), len(block_sizes(mean[0]))] += first * second
    return [(to, source, w, length) for (to, source, length), w in sorted(entries.items())]


def _halves(row: Row) -> tuple[str, str]:
    """Contract positions 0 and 1, and 2 and 3, so that both results have the same axes.

    >>> _halves("0110"), _halves("0012")
    (('a,A->aA', 'a,A->Aa'), ('a,a->', ',->'))
    """
    shared = [symbol for symbol in dict.fromkeys(row[:2]) if symbol in row[2:]]

    def subscripts(pair: str) -> str:
        letters = dict(zip(dict.fromkeys(s for s in pair if row.count(s) > 1), "aA"))
        first, second = (letters.get(symbol, "") for symbol in pair)
        return f"{first},{second}->{''.join(map(letters.__getitem__, shared))}"

    return subscripts(row[:2]), subscripts(row[2:])
