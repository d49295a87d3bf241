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
ERRORS = ("se", "lower", "upper")
"""The jackknife's standard error, and the limits of its interval."""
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
    is_free: bool = False
    """Whether it is an index of the result, which no average binds."""
    copy: int = 0
    """How many free indices of its factor come before a free one."""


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
    """A function among SAMPLING, NONLINEAR and ERRORS, or ``estimator``."""

    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Standalone(Node):
    """A function whose arguments are orders or keys, and whose result is no quantity."""

    function: str
    arguments: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Reference(Node):
    """The name of an earlier definition or of a --let, and what it stands for at these indices."""

    name: str
    target: Node
    indices: tuple[Index, ...] = ()
    is_let: bool = False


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
        return replace(node, arguments=tuple(with_leaves(inner, leaf) for inner in node.arguments))
    assert isinstance(node, Chain)
    return replace(node, operands=tuple(with_leaves(inner, leaf) for inner in node.operands))


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Average(arguments=inner) | Call(arguments=inner) | Chain(operands=inner):
            return inner
        case Power(base=only) | Reference(target=only):
            return (only,)
    return ()


def descendants(*roots: Node) -> list[Node]:
    """Each node once, from the left, and before those that it holds."""
    found: dict[Node, None] = {}
    waiting = list(roots[::-1])
    while waiting:
        if (node := waiting.pop()) not in found:
            found[node] = None
            waiting += children(node)[::-1]
    return list(found)


def named_factors(node: Node) -> list[Named]:
    """The factors of a product of keys, components and h-statistics. Any other node has none."""
    match node:
        case Named(own_form=form) if form:
            return [node]
        case Power(base=Named() as base, exponent=exponent):
            return named_factors(base) * exponent
        case Chain(signs=signs, operands=operands) if set(signs) == {"*"}:
            factors = [named_factors(operand) for operand in operands]
            return [factor for inner in factors for factor in inner] if all(factors) else []
    return []
