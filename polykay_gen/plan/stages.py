"""Polykays from effect sums, by linear stages that each change the row of one factor.

The stages are derived backwards from the wanted keys, so a plan holds only what they need.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from polykay_gen.algebra.effects import polykay_to_means, sum_to_effect_sums
from polykay_gen.algebra.k_statistics import is_k_statistic, k_statistic_by_divisor
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.partitions import ABSENT
from polykay_gen.lattice.patterns import Pattern, falling_lengths
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.steps import Linear, Program
from polykay_gen.plan.sums import EffectSums

_Multiple = tuple[int, int]
"""A weight and a step. The weight is 0 for a value that vanishes on effects."""


@dataclass
class _Stage:
    factor: int
    merging: bool
    following: "_Stage | None"
    present: int | None = None
    """Keep only the terms in which this nested factor's effects can take part."""
    bypass: "_Stage | None" = None
    """The stages for the terms that `present` leaves out."""
    known: dict[Pattern, _Multiple] = field(default_factory=dict)


def _schedule(structure: Structure, factors: Sequence[int], last: _Stage | None) -> _Stage | None:
    """Stages for these factors, followed by `last`. Each row is merged soon after it is split.

    A factor's split must precede, and its merge follow, both stages of every factor that it nests.
    """
    for part in reversed(structure.crossed_parts(factors)):
        outer, *inner = order = [k for k in structure.outer_first if k in part]
        if structure.nested[outer].issuperset(inner):
            last = _Stage(outer, False, _schedule(structure, inner, _Stage(outer, True, last)))
            continue
        # In most terms a replicate is absent, and then the factors that nest it are independent.
        replicate = order[-1] if structure.nesting[order[-1]].issuperset(order[:-1]) else None
        bypass = None if replicate is None else _schedule(structure, order[:-1], last)
        for k in order:
            last = _Stage(k, True, last)
        for k in reversed(order):
            last = _Stage(k, False, last, replicate, bypass if k == outer else None)
    return last


class Stages:
    def __init__(self, structure: Structure, program: Program, sums: EffectSums) -> None:
        self._structure, self._program, self._sums = structure, program, sums
        self._first = _schedule(structure, range(len(structure)), None)

    def step(self, pattern: Pattern) -> int:
        """The step that yields the polykay of a pattern in its least spelling."""
        if is_k_statistic(pattern) and len(pattern[0]) > 1:
            weight, number = 1, self._k_statistic(len(pattern[0]))
        else:
            weight, number = self._value(self._first, pattern)
        if weight != 1:
            number = self._program.add(Linear((weight,), (number,)))
        self._program.notes[number] = f"({key_of(pattern)})"
        return number

    def _k_statistic(self, degree: int) -> int:
        """A k-statistic has a direct formula, which can be derived at far higher degrees."""
        parts = tuple(
            self._program.add(
                Linear(tuple(terms.values()), tuple(map(self._sums.step, terms)), 0, (length,))
            )
            for length, terms in k_statistic_by_divisor(degree).items()
        )
        return self._program.add(Linear((1,) * len(parts), parts))

    def _value(self, stage: _Stage | None, pattern: Pattern) -> _Multiple:
        if stage is None:
            return 1, self._sums.step(pattern)
        if pattern not in stage.known:
            stage.known[pattern] = self._derive(stage, pattern)
        return stage.known[pattern]

    def _derive(self, stage: _Stage, pattern: Pattern) -> _Multiple:
        terms: Counter[int] = Counter()
        for ways, (weight, number) in self._terms(stage, pattern):
            if weight:
                terms[number] += ways * weight
        if not terms:
            return 0, 0
        lengths = falling_lengths(self._structure, pattern, stage.factor) if stage.merging else ()
        operands, weights = zip(*sorted(terms.items()))
        if len(terms) == 1 and not lengths:
            return weights[0], operands[0]
        factor = stage.factor if lengths else 0
        return 1, self._program.add(Linear(weights, operands, factor, lengths))

    def _terms(self, stage: _Stage, pattern: Pattern) -> Iterator[tuple[int, _Multiple]]:
        expansion = sum_to_effect_sums if stage.merging else polykay_to_means
        for source, ways in expansion(self._structure, pattern, stage.factor):
            if stage.present is None or self._can_take_part(source, stage.present):
                yield ways, self._value(stage.following, canonical(source))
        if stage.bypass and stage.present is not None:
            row = pattern[stage.present]
            if len(set(row)) == len(row):
                yield 1, self._value(stage.bypass, pattern)

    def _can_take_part(self, pattern: Pattern, k: int) -> bool:
        """Whether two positions that are present share their levels of all that nests factor k."""
        columns = zip(pattern[k], *(pattern[j] for j in self._structure.nesting[k]))
        cells = [column[1:] for column in columns if ABSENT not in column]
        return len(set(cells)) < len(cells)
