"""The plan of a module of definitions: their formulas, and only the sums that those use."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from polykay_gen.algebra.factoring import factor
from polykay_gen.algebra.polynomials import Combination, Polynomial
from polykay_gen.errors import InputError
from polykay_gen.language.definitions import Definition, Part, Written, leaves_of, read_definitions
from polykay_gen.language.setting import Setting
from polykay_gen.lattice.patterns import Pattern
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.coefficients import Divisor, Powers, in_lowest_terms, root_of
from polykay_gen.plan.contractions import EffectSums
from polykay_gen.plan.request import check_factor_count
from polykay_gen.plan.steps import Program
from polykay_gen.plan.sums import Array, Sums
from polykay_gen.progress import track


@dataclass(frozen=True)
class DefinitionRequest:
    setting: Setting
    written: tuple[Written, ...]

    @property
    def structure(self) -> Structure:
        return self.setting.structure

    @property
    def arguments(self) -> list[str]:
        setting = self.setting
        arguments = ["--structure", str(setting.structure)]
        for array in setting.arrays if setting.declared else ():
            arguments += ["--data", setting.declaration(array)]
        for name, size in zip(setting.structure.names, setting.sizes):
            if size != math.inf:
                arguments += (
                    ["--fixed", name] if size == "fixed" else ["--population", f"{name}={size}"]
                )
        for name, text in self.written:
            arguments += ["--define", f"{name} = {' '.join(text.split())}"]
        return arguments


class Term(NamedTuple):
    """(scale × above) / (divisor × beside) × (Σ weight × effect sum) / below."""

    scale: int
    above: Powers
    divisor: int
    beside: Powers
    """The divisors that are no level count less a number, such as N − 1."""
    sums: tuple[tuple[int, Pattern], ...]
    below: Divisor


class DefinitionPlan:
    def __init__(self, request: DefinitionRequest) -> None:
        self.setting, structure = request.setting, request.setting.structure
        check_factor_count(structure)
        self.definitions = read_definitions(self.setting, request.written)
        self._parts = _parts_by_name(self.definitions)
        every = dict.fromkeys(part for own in self._parts.values() for part in own)
        self.formulas = {p: _terms(p.terms, len(structure)) for p in track(every, "Factoring")}
        self.needs = {name: self._needs(name, parts) for name, parts in self._parts.items()}
        """The least level counts: those at which no divisor is 0."""

    @cached_property
    def sums(self) -> Sums:
        structure = self.setting.structure
        program = Program(len(structure))
        sums = EffectSums(structure, program, stepwise=False, by_cells=False)
        for pattern in track(_patterns(self.formulas), "Planning"):
            sums.step(pattern)
        return Sums(program, sums.patterns)

    @cached_property
    def groups(self) -> dict[tuple[str, ...], list[Array]]:
        """The arrays and sums, by the definitions that use them, in an order in which they can run.

        The steps of a costly sum are left to that sum.
        """
        users: dict[Array, list[str]] = {}
        for name, parts in self._parts.items():
            sums = (total for pattern in _patterns(parts) for total in self.sums.factors[pattern])
            for array in _with_operands(sums):
                users.setdefault(array, []).append(name)
        groups: dict[tuple[str, ...], list[Array]] = {}
        for array in sorted(self.sums.arrays, key=_order):
            if array in users and (array.pattern or not array.is_costly):
                groups.setdefault(tuple(users[array]), []).append(array)
        return dict(sorted(groups.items(), key=lambda group: -len(group[0])))

    def _needs(self, name: str, parts: Iterable[Part]) -> tuple[int, ...]:
        structure = self.setting.structure
        roots = [root for part in parts for term in self.formulas[part] for root, _ in term.below]
        needs = [max([0, *(j for own, j in roots if own == k)]) + 1 for k in range(len(structure))]
        for label, size, least in zip(structure.names, self.setting.sizes, needs):
            if not isinstance(size, str) and size < least:
                raise InputError(
                    f"{name} needs {least} levels of {label}, and its population has {size}. Give "
                    "a larger population."
                )
        return tuple(needs)


def _parts_by_name(definitions: Sequence[Definition]) -> dict[str, list[Part]]:
    """With the parts of the definitions that each one names."""
    parts: dict[str, list[Part]] = {}
    for definition in definitions:
        own = (
            [leaf] if isinstance(leaf, Part) else parts[leaf.name]
            for leaf in leaves_of(definition.outline)
        )
        parts[definition.name] = list(dict.fromkeys(part for some in own for part in some))
    return parts


def _order(array: Array) -> tuple[bool, bool, int, int]:
    """Small effects come first, so that the large ones can reuse their scratch memory."""
    return not array.axes, array.is_costly, array.degree, len(array.axes) * (not array.operands)


def _patterns(parts: Iterable[Part]) -> list[Pattern]:
    return sorted({pattern for part in parts for pattern in part.terms.numerators if pattern})


def _with_operands(arrays: Iterable[Array]) -> set[Array]:
    found, waiting = set(), list(arrays)
    while waiting:
        if (array := waiting.pop()) not in found:
            found.add(array)
            waiting += array.operands
    return found


def _terms(combination: Combination, factors: int) -> list[Term]:
    """Sums whose coefficients differ only by a whole number share a term."""
    alike: dict[tuple[Powers, int, Powers, Divisor], list[tuple[int, Pattern]]] = {}
    for pattern, value in reversed(combination.coefficients().items()):
        (weight, above), (divisor, under) = map(_factored, (value.numerator, value.denominator))
        roots = {own: root for own, _ in under if (root := root_of(own)) and root[0] < factors}
        roots = {own: root for own, root in roots.items() if root[1] >= 0}
        beside = tuple(entry for entry in under if entry[0] not in roots)
        below = tuple(sorted((roots[own], power) for own, power in under if own in roots))
        signed = weight * divisor // abs(divisor)
        alike.setdefault((above, abs(divisor), beside, below), []).append((signed, pattern))
    terms = []
    for (above, divisor, beside, below), sums in alike.items():
        scale = math.gcd(*(weight for weight, _ in sums)) * (1 if sums[0][0] > 0 else -1)
        shares = tuple((weight // scale, pattern) for weight, pattern in sums)
        terms.append(Term(scale, above, divisor, beside, shares, below))
    first = [term for term in terms if term.scale > 0][:1]
    return [*first, *(term for term in terms if term not in first)]


def _factored(value: Polynomial) -> tuple[int, Powers]:
    return factor(value)[0], in_lowest_terms(value, ())[0]
