"""The graph of arrays that code computes, for keys and for definitions.

Every node has axes, and a number is a node with none. Equal nodes are made once, and so are shared.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TypeVar

from polykay_gen.plan.coefficients import Term

Index = tuple[int, ...]
"""A factor, and then what tells this index from the factor's others. In a node that is 0, 1, …"""

Place = Index | int
"""Where an axis is read: at an index, or at one level."""

Renaming = Mapping[Index, Place]

_MAX_TERMS = 30


class Expression:
    """Arithmetic on the entries of arrays."""

    __slots__ = ()

    def __add__(self, other: "Operand") -> "Call":
        return Call("+", (self, other))

    def __sub__(self, other: "Operand") -> "Call":
        return Call("-", (self, other))

    def __mul__(self, other: "Operand") -> "Call":
        return Call("*", (self, other))

    def __truediv__(self, other: "Operand") -> "Call":
        return Call("/", (self, other))

    def __pow__(self, exponent: int) -> "Call":
        return Call("^", (self, exponent))


Operand = Expression | float


@dataclass(frozen=True, slots=True)
class Read(Expression):
    node: "Node"
    at: tuple[Place, ...]

    @property
    def indices(self) -> tuple[Index, ...]:
        return tuple([place for place in self.at if not isinstance(place, int)])

    def renamed(self, names: Renaming) -> "Read":
        return Read(self.node, tuple([names.get(p, p) for p in self.at]))  # type: ignore[arg-type]


@dataclass(frozen=True, slots=True)
class Call(Expression):
    """An operator, or a function: negative, one of C's such as log1p, or one of these three.

    where(a > b, c, d) chooses. known(x) is 0 for nan and otherwise 1. epsilon(x) is the precision
    of the type of x.
    """

    function: str
    arguments: tuple[Operand, ...]


@dataclass(frozen=True, slots=True)
class Count(Expression):
    """With f factors, variable k is the level count n_k and variable f + k the size N_k."""

    variable: int


@dataclass(frozen=True, slots=True)
class Formula(Expression):
    """Exact coefficients times products of arrays. Each product is a tuple of Reads."""

    terms: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class Diagonal(Expression):
    """With a value: 0 where the indices are equal, and else the value. Without: Kronecker's δ."""

    row: Place
    column: Place
    value: Expression | None = None


@dataclass(frozen=True, eq=False)
class Node:
    axes: tuple[Index, ...]

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return ()

    @cached_property
    def indices(self) -> tuple[Index, ...]:
        """Its axes, and the indices that it sums over."""
        return tuple(sorted({*self.axes, *(i for read in self.reads for i in read.indices)}))

    @property
    def whole(self) -> Read:
        return Read(self, self.axes)

    @property
    def is_matrix_product(self) -> bool:
        """Whether each of two operands has an index that the other lacks."""
        return False

    @property
    def is_elementwise(self) -> bool:
        """Whether each entry comes from one entry of each operand."""
        return False

    @cached_property
    def is_costly(self) -> bool:
        """Whether it needs a matrix product, which may cost more than a pass over the data."""
        return False


@dataclass(frozen=True, eq=False)
class Input(Node):
    array: int


@dataclass(frozen=True, eq=False)
class Effect(Node):
    """An array averaged over the factors that it lacks here, and centred along sets of others."""

    data: Node
    centred: tuple[tuple[int, ...], ...]

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return (self.data.whole,)

    @property
    def stratum(self) -> tuple[int, ...]:
        return tuple(index[0] for index in self.axes)

    @property
    def response(self) -> int:
        assert isinstance(self.data, Input)
        return self.data.array


@dataclass(frozen=True, eq=False)
class CellSum(Node):
    """In each cell, the sum of a product of these responses' deviations from the cell's mean.

    It stands for the effects of a last factor that all the others nest, which are as large as the
    data and so are never stored. With no response it is the cell's first value, and with one the
    sum of the cell's values less that.
    """

    responses: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Contraction(Node):
    """A product of arrays, summed over the indices that the result lacks."""

    operands: tuple[Read, ...]

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return self.operands

    @cached_property
    def summed(self) -> list[Index]:
        return [index for index in self.indices if index not in self.axes]

    @property
    def is_matrix_product(self) -> bool:
        return all(len(read.at) < len(self.indices) for read in self.operands)

    @property
    def is_elementwise(self) -> bool:
        return bool(self.axes) and not self.summed

    @cached_property
    def is_costly(self) -> bool:
        inherited = bool(self.indices) and any(read.node.is_costly for read in self.operands)
        return self.is_matrix_product or inherited


@dataclass(frozen=True, eq=False)
class Cheapest(Node):
    """Equal arrays, reached by different contractions. Only the cheapest for the shape is run."""

    ways: tuple[Node, ...]
    shapes: tuple[tuple[float, ...], ...] = ()
    """The level counts that each way suits. Nodes with the same shapes choose together."""

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return tuple(Read(way, self.axes) for way in self.ways)

    @cached_property
    def is_costly(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Pointwise(Node):
    expression: Operand

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return tuple(dict.fromkeys(reads_of(self.expression)))

    @property
    def is_elementwise(self) -> bool:
        return bool(self.axes)


@dataclass(frozen=True, eq=False)
class NearestZero(Node):
    """Along the axes that it lacks, the point of an array's range nearest to 0. It ignores nan."""

    data: Node

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return (self.data.whole,)


@dataclass(frozen=True, eq=False)
class MeanProduct(Node):
    """The mean product of `power` distinct entries along the last axis, among those present."""

    values: Node
    present: Node | None
    power: int

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return tuple(node.whole for node in (self.values, self.present) if node)


@dataclass(frozen=True, eq=False)
class Enough(Node):
    """1, if every group's number of levels of a factor is within the bounds. Otherwise an error."""

    sizes: Node
    factor: int
    least: int
    most: Operand | None

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return (self.sizes.whole,)


_Node = TypeVar("_Node", bound=Node)


class Graph:
    def __init__(self) -> None:
        self.numbers: dict[Node, int] = {}
        """Each node comes after those that it reads."""
        self._known: dict[tuple[object, ...], Node] = {}

    def add(self, node: _Node) -> _Node:
        """The node, which must be new, or an equal one that the graph has."""
        known = self._known.setdefault((type(node), *vars(node).values()), node)
        self.numbers.setdefault(known, len(self.numbers))
        assert isinstance(known, type(node))
        return known

    def find(self, node: Node) -> Node | None:
        return self._known.get((type(node), *vars(node).values()))

    def pointwise(self, expression: Operand, indices: Sequence[Index] | None = None) -> Read:
        """By default, the axes are the indices that the expression reads, in order of factors."""
        if indices is None:
            found = dict.fromkeys(i for read in reads_of(expression) for i in read.indices)
            indices = sorted(found, key=lambda index: index[0])
        if isinstance(expression, Read) and expression.at == tuple(indices):
            return expression
        names = numbered(indices)
        node = Pointwise(tuple(names.values()), renamed(expression, names))
        return Read(self.add(node), tuple(indices))


def numbered(indices: Iterable[Index]) -> dict[Index, Index]:
    """Name each factor's indices in their order of appearance, so that equal nodes look equal."""
    names: dict[Index, Index] = {}
    copies: dict[int, int] = {}
    for index in indices:
        if index not in names:
            copy = copies[index[0]] = copies.get(index[0], -1) + 1
            names[index] = index[0], copy
    return names


def axes_of(factors: Iterable[int]) -> tuple[Index, ...]:
    return tuple(numbered((k, axis) for axis, k in enumerate(factors)).values())


def size_of(indices: Iterable[Index]) -> Counter[int]:
    """The power of each level count in the number of entries."""
    return Counter(index[0] for index in indices)


def subscripts(reads: Iterable[Read], axes: Iterable[Index], letter: Callable[[Index], str]) -> str:
    inputs = ",".join(["".join(map(letter, read.indices)) for read in reads])
    return f"{inputs}->{''.join(map(letter, axes))}"


def added(terms: Sequence[Operand]) -> Operand:
    """A long sum is split in halves, since Python and the compilers recurse once for each term."""
    if len(terms) > _MAX_TERMS:
        terms = [added(terms[: len(terms) // 2]), added(terms[len(terms) // 2 :])]
    return reduce(lambda left, right: Call("+", (left, right)), terms)


def where(larger: Operand, smaller: Operand, then: Operand, otherwise: Operand) -> Call:
    return Call("where", (Call(">", (larger, smaller)), then, otherwise))


def reads_of(expression: Operand | None) -> Iterator[Read]:
    match expression:
        case Read():
            yield expression
        case Call(arguments=arguments):
            for argument in arguments:
                yield from reads_of(argument)
        case Formula(terms=terms):
            yield from (read for term in terms for _, reads in term.sums for read in reads)
        case Diagonal(value=value):
            yield from reads_of(value)


def renamed(expression: Operand, names: Renaming) -> Operand:
    def place(old: Place) -> Place:
        return old if isinstance(old, int) else names.get(old, old)

    match expression:
        case Read():
            return expression.renamed(names)
        case Call(function=function, arguments=arguments):
            return Call(function, tuple(renamed(argument, names) for argument in arguments))
        case Formula(terms=terms):
            return with_products(terms, lambda reads: tuple(r.renamed(names) for r in reads))
        case Diagonal(row=row, column=column, value=value):
            inner = value and renamed(value, names)
            assert inner is None or isinstance(inner, Expression)
            return replace(expression, row=place(row), column=place(column), value=inner)
    return expression


def with_products(terms: Iterable[Term], product: Callable[..., tuple[Read, ...]]) -> Formula:
    """A formula in which each product of sums is replaced."""
    return Formula(
        tuple(
            term._replace(sums=tuple((w, product(key)) for w, key in term.sums)) for term in terms
        )
    )


def needed_by(
    outputs: Iterable[Node], stops: Callable[[Node], bool] = lambda node: False
) -> list[Node]:
    """The outputs and what they read, each after its operands. Nodes that stop it are left out."""
    found: dict[Node, None] = {}
    waiting = [(node, False) for node in reversed(list(outputs))]
    seen: set[Node] = set()
    while waiting:
        node, is_ready = waiting.pop()
        if is_ready:
            found[node] = None
        elif node not in seen and not stops(node):
            seen.add(node)
            waiting += [(node, True), *((read.node, False) for read in reversed(node.reads))]
    return list(found)
