"""Definitions, such as ``pr = top / bottom``: each one's polynomial parts and their estimators."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from polykay_gen.algebra.einsums.sources import MeanProduct
from polykay_gen.algebra.einsums.sums import Index, sources_of
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.errors import LimitError
from polykay_gen.language.checks import Checker
from polykay_gen.language.evaluation import require_nonzero
from polykay_gen.language.expansion import Expander, index_of, indices_in
from polykay_gen.language.parsing.parser import Declared
from polykay_gen.language.parsing.tree import (
    ERRORS,
    Call,
    Chain,
    Kind,
    Named,
    Node,
    Power,
    Reference,
    descendants,
)
from polykay_gen.language.setting import Setting
from polykay_gen.language.written import Written
from polykay_gen.progress import track


@dataclass(frozen=True, eq=False)
class Part(Node):
    """A largest polynomial part of a definition."""

    tree: Node
    kind: Kind | None
    terms: Combination
    """In sums: the statistic itself, or the unbiased estimator of the parameter."""
    change: Callable[[int], Combination]
    """How that changes when one level of a factor is left out."""
    factors: frozenset[int]
    """Those of its data."""


@dataclass(frozen=True, eq=False)
class Jackknife(Call):
    """A call of se, lower or upper."""

    left_out: tuple[int, ...]
    """The factors whose levels are left out in turn."""
    corrected: tuple[int, ...]
    """Those among them whose variance shrinks by 1 − n/N."""


class Definition(NamedTuple):
    written: Written
    indices: tuple[Index, ...]
    """The free ones, in the order of the result's axes."""
    tree: Node
    kind: Kind | None
    is_polynomial: bool
    outline: Node
    """The tree with a Part in place of each largest polynomial part. Names keep their nodes."""
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.written.name

    @property
    def parts(self) -> list[Part]:
        """With those of the definitions that it names."""
        return parts_of(self.outline)


def read_definitions(
    setting: Setting, written: Sequence[Written], declared: Mapping[str, Declared]
) -> list[Definition]:
    """Every definition is checked before the first is expanded. Lets are left out."""
    checker = Checker(setting, in_definition=True)
    wanted = [entry for entry in written if not entry.is_let]
    try:
        for entry in wanted:
            checker.summary(declared[entry.name].parsed.tree)
            _check_free_indices(setting, declared[entry.name].parsed.tree)
        outliner, definitions = _Outliner(setting, checker), []
        for entry in track(wanted, "Deriving"):
            tree, notes, _, indices = declared[entry.name].parsed
            summary, free = checker.summary(tree), tuple(map(index_of, indices))
            outline = outliner.outline(tree)
            definitions.append(
                Definition(entry, free, tree, summary.kind, summary.is_polynomial, outline, notes)
            )
    except RecursionError:
        raise LimitError("Too many names stand inside one another. Use fewer steps.") from None
    return definitions


def parts_of(outline: Node) -> list[Part]:
    return [node for node in descendants(outline) if isinstance(node, Part)]


class _Outliner:
    def __init__(self, setting: Setting, checker: Checker) -> None:
        self._setting, self._checker = setting, checker
        self._expander = Expander(setting, checker)
        self.outline = cache(self._outline)

    def _outline(self, node: Node) -> Node:
        summary = self._checker.summary(node)
        if isinstance(node, Reference) and not (node.is_let and summary.is_polynomial):
            return replace(node, target=self.outline(node.target))
        if summary.is_polynomial:
            factors = frozenset(k for r in summary.arrays for k in self._setting.arrays[r].factors)
            terms, without = self._expander.in_sums(node), partial(self._expander.in_sums, node)
            return Part(node.place, node, summary.kind, terms, cache(without), factors)
        if isinstance(node, Power):
            return replace(node, base=self._operand("/" if node.exponent < 0 else "*", node.base))
        if isinstance(node, Call):
            argument = self.outline(node.arguments[0])
            if node.function in ERRORS:
                return self._jackknife(node, argument)
            return replace(node, arguments=(argument,))
        assert isinstance(node, Chain)
        signs, operands = node.signs, node.operands
        if (length := self._checker.polynomial_start(node)) > 1:
            start = Chain(node.place, signs[:length], operands[:length])
            signs, operands = "*+"[node.is_sum] + signs[length:], (start, *operands[length:])
        return Chain(node.place, signs, tuple(map(self._operand, signs, operands)))

    def _operand(self, sign: str, node: Node) -> Node:
        outline = self.outline(node)
        if sign == "/" and self._checker.summary(node).is_polynomial:
            require_nonzero(node, parts_of(outline)[0].terms)
        return outline

    def _jackknife(self, node: Call, argument: Node) -> Jackknife:
        setting, structure = self._setting, self._setting.structure
        if any(isinstance(inner, Jackknife) for inner in descendants(argument)):
            node.place.fail(
                f"{node.function} cannot hold se, lower or upper. Apply it to the estimate itself."
            )
        parts = parts_of(argument)
        free = {index.factor for index in indices_in(node.arguments) if index.is_free}
        used = {k for part in parts for k in part.factors}
        sampled = {k for k in used - free if setting.sizes[k] != "fixed"}
        left_out = sorted(k for k in sampled if not structure.nesting[k])
        for k in sorted(sampled - set(left_out)):
            if structure.nesting[k].isdisjoint(left_out):
                remedy = "For a polynomial T, write sqrt(var(T))."
                if setting.unequal:
                    remedy = "With unequal groups, no error is available."
                node.place.fail(
                    f"The jackknife leaves out whole groups, and {structure.names[k]} is nested "
                    f"only in factors that are fixed or have a free index. {remedy}"
                )
        if not left_out:
            node.place.fail(
                "The jackknife has no factor to leave out, because each one here is fixed or has a "
                "free index. So the estimate has no sampling error."
            )
        for source in (source for part in parts for source in sources_of(part.terms)):
            if isinstance(source, MeanProduct) and source.factor in left_out:
                node.place.fail(
                    f"The jackknife cannot leave a level of {structure.names[source.factor]} out "
                    "of a high power. Average that power over groups, or try a lower one."
                )
        finite = [k for k in left_out if setting.sizes[k] != float("inf")]
        corrected = tuple(k for k in finite if sampled.isdisjoint(structure.nested[k]))
        return Jackknife(node.place, node.function, (argument,), tuple(left_out), corrected)


def _check_free_indices(setting: Setting, tree: Node) -> None:
    """A result belongs to the levels of its free indices, so those cannot also be a sample."""
    indices = indices_in([tree])
    bound = {index.factor for index in indices if not index.is_free}
    for node in descendants(tree):
        if isinstance(node, Named):
            bound.update(*(setting.arrays[r].factors for r in node.responses))
    for index in (index for index in indices if index.is_free):
        name = setting.structure.names[index.factor]
        if index.factor in setting.unequal:
            tree.place.fail(
                f"{name} is unequal, so a result with the free index {index.letter} would have "
                f"entries for levels that are absent. Average over {index.letter}, or name this "
                "part with --let."
            )
        if index.factor in bound and setting.sizes[index.factor] != "fixed":
            tree.place.fail(
                f"{name} has the free index {index.letter}, and is also averaged over. If its "
                f"levels are all that there are, add --fixed {name}. To name only a part of "
                "another expression, use --let."
            )
