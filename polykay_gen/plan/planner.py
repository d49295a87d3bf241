"""The plan: all that a generated module computes, in no language."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

from polykay_gen.algebra.components import Component, components
from polykay_gen.language.moments import h_name, h_statistic
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.orbits import orbits
from polykay_gen.lattice.partitions import integer_partitions
from polykay_gen.lattice.patterns import Pattern, levels_needed, side_by_side
from polykay_gen.plan import kronecker
from polykay_gen.plan.formulas import Composer, Formula
from polykay_gen.plan.multiplication import (
    MultiplicationTable,
    pairs_within,
    table_of_keys,
    table_of_rows,
)
from polykay_gen.plan.request import Request
from polykay_gen.plan.stages import Stages
from polykay_gen.plan.steps import Program
from polykay_gen.plan.sums import EffectSums, Sums
from polykay_gen.progress import track


class Polykay(NamedTuple):
    pattern: Pattern
    step: int
    needs: tuple[int, ...]


@dataclass(frozen=True)
class Plan:
    """A module of tables holds `program`. One of formulas holds `sums` and `formulas` instead."""

    request: Request
    program: Program
    polykays: dict[str, Polykay]
    """The keys that the program yields. Any in `kronecker` follow them."""
    kronecker: kronecker.Kronecker | None
    table: MultiplicationTable | None
    """Products of keys, or with `kronecker` those of one factor's rows."""
    components: dict[Component, int]
    """For each component, the step of its stratum's sum of squared effects."""
    h_statistics: dict[str, dict[str, int]]
    effect_sums: EffectSums

    @cached_property
    def sums(self) -> Sums:
        return Sums(self.effect_sums)

    @cached_property
    def composer(self) -> Composer:
        return Composer(self.program, self.effect_sums.patterns)

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        polykays = track(self.polykays.items(), "Closed forms")
        return {key: self.composer.formula(polykay.step) for key, polykay in polykays}

    @property
    def covariances(self) -> dict[tuple[int, int], str]:
        """For infinite populations, the covariance of two components is estimated by their product
        less the polykay of this key, which sets their patterns side by side. It takes degree 4.
        """
        patterns = [c.pattern for c in self.components] if self.request.degree >= 4 else []
        return {
            (i, j): key_of(canonical(side_by_side(a, b)))
            for (i, a), (j, b) in combinations_with_replacement(enumerate(patterns), 2)
        }

    @property
    def keys(self) -> list[str]:
        return [*self.polykays, *(self.kronecker.keys if self.kronecker else ())]

    def needs(self, key: str) -> tuple[int, ...]:
        if key in self.polykays:
            return self.polykays[key].needs
        return (kronecker.DEGREE,) * len(self.request.structure)


def make_plan(request: Request) -> Plan:
    structure, degree, responses = request.structure, request.degree, request.responses
    by_tables = (
        not request.only
        and not request.in_formulas
        and kronecker.suits(structure, degree, responses)
    )
    patterns = list(request.only) or [
        pattern
        for m in range(1, degree if by_tables else degree + 1)
        for pattern in orbits(structure, m, responses)
    ]

    program = Program(len(structure))
    sums = EffectSums(structure, program, stepwise=request.in_formulas)
    stages = Stages(structure, program, sums)
    polykays = {
        key_of(pattern): Polykay(pattern, stages.step(pattern), levels_needed(structure, pattern))
        for pattern in track(patterns, "Planning")
    }
    whole = not request.only and degree > 1
    squares = {c: sums.step(c.pattern) for c in components(structure, responses)} if whole else {}

    tables, table = None, None
    if by_tables:
        keys = list(map(key_of, orbits(structure, degree)))
        tables = kronecker.plan_kronecker(keys, program, sums)
        table = table_of_rows()
    elif whole and request.with_products:
        table = table_of_keys(structure, pairs_within(patterns, degree))
    h_statistics = _h_statistics(request) if whole and responses == 1 else {}
    return Plan(request, program, polykays, tables, table, squares, h_statistics, sums)


def _h_statistics(request: Request) -> dict[str, dict[str, int]]:
    structure = request.structure
    return {
        h_name(structure, stratum, orders): {
            key_of(pattern): weight
            for pattern, weight in sorted(h_statistic(structure, stratum, orders).items())
        }
        for stratum in structure.strata
        for weight in range(2, request.degree + 1)
        for orders in integer_partitions(weight)
        if 1 not in orders
    }
