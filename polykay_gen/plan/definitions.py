"""The plan of a module of definitions: their formulas, and a graph that computes them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from polykay_gen.algebra.einsums.sources import Effect, GroupSize, MeanProduct
from polykay_gen.algebra.einsums.sums import sources_of
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.errors import InputError, warn
from polykay_gen.language.definitions import Definition, Jackknife, parts_of, read_definitions
from polykay_gen.language.expansion import indices_in
from polykay_gen.language.parsing.tree import descendants
from polykay_gen.language.printing.sum_symbols import SumSymbols
from polykay_gen.language.setting import Setting
from polykay_gen.language.written import Written, declare
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.formulas import terms_of
from polykay_gen.plan.graph import Input, Node
from polykay_gen.plan.lowering.builder import Builder, Label
from polykay_gen.plan.lowering.outlines import Outlines
from polykay_gen.plan.request import check_factor_count

DEFAULT_LEVEL = 0.95


@dataclass(frozen=True)
class DefinitionRequest:
    kind: ClassVar[str] = "definitions"

    setting: Setting
    written: tuple[Written, ...]
    level: float = DEFAULT_LEVEL

    @property
    def structure(self) -> Structure:
        return self.setting.structure

    @property
    def name_parts(self) -> tuple[str, str]:
        return "estimators", ""

    @property
    def arguments(self) -> list[str]:
        setting = self.setting
        arguments = ["--structure", str(setting.structure)]
        for array in setting.arrays if setting.declared else ():
            arguments += ["--data", setting.declaration(array)]
        for name in setting.symmetric:
            arguments += ["--symmetric", name]
        for k, (name, size) in enumerate(zip(setting.structure.names, setting.sizes)):
            if size == "fixed":
                arguments += ["--fixed", name]
            elif size != math.inf:
                arguments += ["--population", f"{name}={size}"]
            if k in setting.unequal:
                arguments += ["--unequal", name]
        if self.level != DEFAULT_LEVEL:
            arguments += ["--level", repr(self.level)]
        for entry in self.written:
            arguments += ["--let" if entry.is_let else "--define", str(entry)]
        return arguments


class Program(NamedTuple):
    inputs: list[Input]
    results: dict[str, Node]
    labels: dict[Node, Label]


class DefinitionPlan:
    def __init__(self, request: DefinitionRequest) -> None:
        self.request, self.setting = request, request.setting
        check_factor_count(request.structure)
        declared = declare(self.setting, request.written)
        self.lets = {name: entry.parsed for name, entry in declared.items() if entry.is_let}
        self.definitions = read_definitions(self.setting, request.written, declared)
        self.needs = {definition.name: self._needs(definition) for definition in self.definitions}
        """The least level counts. For an unequal factor, they hold in each group."""
        for note in dict.fromkeys(note for d in self.definitions for note in d.notes):
            warn(note)

    def symbols(self) -> SumSymbols:
        """New for each file, so that none depends on which others are written."""
        indices = indices_in([definition.tree for definition in self.definitions])
        letters = [
            (i.factor, i.letter) for i in sorted(indices, key=lambda i: (not i.is_free, i.number))
        ]
        formulas = [part.terms for definition in self.definitions for part in definition.parts]
        names = [entry.name for entry in self.request.written]
        return SumSymbols(self.setting, letters, formulas, taken=names)

    def program(self, symbols: SumSymbols, has_loops: bool) -> Program:
        builder = Builder(symbols, has_loops)
        outlines, results = Outlines(builder, self.definitions, self.request.level), {}
        for definition in self.definitions:
            used = {k for part in definition.parts for k in part.factors}
            least = {k: self.needs[definition.name][k] for k in self.setting.unequal if k in used}
            results[definition.name] = outlines.result(definition, least)
        return Program(outlines.inputs, results, builder.labels)

    def padded_needs(self, definitions: Sequence[Definition]) -> tuple[int, ...]:
        """The least length of each axis. Unequal groups are checked one by one instead."""
        return tuple(
            1
            if k in self.setting.unequal
            else max([1, *(self.needs[d.name][k] for d in definitions)])
            for k in range(len(self.setting.structure))
        )

    @cached_property
    def numbers(self) -> list[Definition]:
        """The definitions that are single numbers."""
        return [definition for definition in self.definitions if not definition.indices]

    def _needs(self, definition: Definition) -> tuple[int, ...]:
        structure = self.setting.structure
        needs = [1] * len(structure)
        for part in definition.parts:
            for k, least in self._least_levels(part.terms):
                needs[k] = max(needs[k], least)
        for node in descendants(definition.outline):
            for k in node.left_out if isinstance(node, Jackknife) else ():
                found = (self._least_levels(part.terms) for part in parts_of(node))
                most = max((n for levels in found for j, n in levels if j == k), default=1)
                needs[k] = max(needs[k], most + 1)
        for label, size, least in zip(structure.names, self.setting.sizes, needs):
            if not isinstance(size, str) and size < least:
                raise InputError(
                    f"{definition.name} needs {least} levels of {label}, and its population has "
                    f"{size}. Give a larger population."
                )
        return tuple(needs)

    def _least_levels(self, terms: Combination) -> Iterator[tuple[int, int]]:
        """Factors, each with a level count at which some divisor is no longer 0."""
        for term in terms_of(terms, len(self.setting.structure)):
            yield from ((k, shift + 1) for (k, shift), _ in term.below)
        for source in sources_of(terms):
            match source:
                case GroupSize(factor=k, shift=shift, power=-1):
                    yield k, shift + 1
                case MeanProduct(factor=k, power=power):
                    yield k, power
                case Effect(hollow=True, part=part, array=array):
                    pair = self.setting.arrays[array].pair_factor
                    assert pair is not None
                    yield pair, 3 if part in ("row", "column", "residual") else 2
