"""The nodes of an expression. Each is equal only to itself, so passes can remember them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from polykay_gen.algebra.quantities import Quantity
from polykay_gen.language.formula import Title
from polykay_gen.language.parsing.source import Place
from polykay_gen.lattice.patterns import Pattern

Kind = Literal["statistic", "parameter"]
"""A statistic is computed from the sample. A parameter is a property of the population."""

AVERAGES: dict[str, Kind] = {
    "mean": "statistic",
    "sum": "statistic",
    "E": "parameter",
    "Var": "parameter",
    "Cov": "parameter",
    "Cum": "parameter",
}
SAMPLING = ("E", "var", "cov", "cum")
"""The moments of a statistic, over all samples."""
NONLINEAR = ("sqrt", "log", "exp", "abs")
STANDALONE = ("moment", "central", "cumulant", "pattern")


@dataclass(frozen=True, eq=False)
class Node:
    place: Place


@dataclass(frozen=True, eq=False)
class Constant(Node):
    """A number, a level count or a population's size."""

    title: Title
    value: Quantity


@dataclass(frozen=True, eq=False)
class Named(Node):
    """A statistic or parameter that has a name or a key."""

    title: Title
    kind: Kind
    degree: int
    responses: frozenset[int]
    derive: Callable[[], Quantity]
    """It is called only after the whole expression has been checked against the limits."""
    pattern: Pattern | None = None
    """For polykays, means and sums: the pattern by which their size is judged."""
    terms: int = 1
    own_form: str = ""
    """For a key, a component or an h-statistic: what it is printed in when it stands alone."""
    uses_population: bool = False


@dataclass(eq=False)
class Index:
    """One binding of a letter. The parser learns its factor where the index is first used."""

    letter: str
    number: int
    """Indices are numbered in the order in which they are bound."""
    factor: int = -1
    parents: "dict[int, Index] | None" = None
    """The indices of the factors that nest its own."""


@dataclass(frozen=True, eq=False)
class Value(Node):
    """One value of an array, such as y[i,a]."""

    array: int
    name: str
    indices: tuple[Index, ...]


@dataclass(frozen=True, eq=False)
class Average(Node):
    function: str
    indices: tuple[Index, ...]
    arguments: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Call(Node):
    """A function among SAMPLING and NONLINEAR, or ``estimator``."""

    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Standalone(Node):
    """A function whose arguments are orders or keys, and whose result is no quantity."""

    function: str
    arguments: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Reference(Node):
    """The name of an earlier definition."""

    name: str
    target: Node


@dataclass(frozen=True, eq=False)
class Chain(Node):
    """A sum or a product, taken from the left."""

    signs: str
    """The sign before each operand: + or - in a sum, and * or / in a product."""
    operands: tuple[Node, ...]

    @property
    def is_sum(self) -> bool:
        return self.signs[0] in "+-"


@dataclass(frozen=True, eq=False)
class Power(Node):
    base: Node
    exponent: int


def with_leaves(node: Node, leaf: Callable[[Node], Node | None]) -> Node:
    """A copy in which each node that `leaf` answers for is replaced, from the root down."""
    if found := leaf(node):
        return found
    if isinstance(node, Power):
        return replace(node, base=with_leaves(node.base, leaf))
    if isinstance(node, Call):
        return replace(node, arguments=tuple(with_leaves(own, leaf) for own in node.arguments))
    assert isinstance(node, Chain)
    return replace(node, operands=tuple(with_leaves(own, leaf) for own in node.operands))


def named_factors(node: Node) -> list[Named]:
    """The factors of a product of keys, components and h-statistics. Any other node has none."""
    match node:
        case Named(own_form=form) if form:
            return [node]
        case Power(base=Named() as base, exponent=exponent):
            return named_factors(base) * exponent
        case Chain(signs=signs, operands=operands) if set(signs) == {"*"}:
            factors = [named_factors(operand) for operand in operands]
            return [factor for own in factors for factor in own] if all(factors) else []
    return []
