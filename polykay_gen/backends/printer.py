"""What the printers of every language share: expressions, and the walk over statements."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from math import isnan
from typing import ClassVar, Protocol

from polykay_gen.backends.arithmetic import Arithmetic, variables_of
from polykay_gen.backends.folding import WIDTH, fold, statement, wrap
from polykay_gen.escaping import printable
from polykay_gen.plan.fusion import Fusion, Target
from polykay_gen.plan.graph import (
    Call,
    Count,
    Diagonal,
    Formula,
    Index,
    Node,
    Operand,
    Read,
    subscripts,
)
from polykay_gen.plan.schedule import Block, Branch, Compute, Release, Slices, Way, Work
from polykay_gen.plan.slicing import Slice

COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)
_BINDING = {">": COMPARISON, "+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT}

Reader = Callable[[Read], str]
"""Writes an array where an expression reads it."""


class Names(Protocol):
    def name(self, node: Node) -> str: ...

    def meaning(self, node: Node) -> str:
        """For a comment. It may be empty."""

    def letter(self, index: Index) -> str: ...

    def word(self, wanted: str, owner: object = None) -> str:
        """A name that nothing else has. The same arguments give the same name."""


class Printer(ABC):
    """It writes the lines of one function."""

    target: ClassVar[Target]
    step: ClassVar[int] = 4
    functions: ClassVar[Mapping[str, tuple[str, str]]] = {}
    """Each function's text with {} for its arguments, and its file in the runtime if it has one."""
    nan: ClassVar[str]

    def __init__(self, names: Names, arithmetic: Arithmetic, indent: int) -> None:
        self.names, self.arithmetic, self.indent = names, arithmetic, indent
        self.lines: list[str] = []
        self.helpers: set[str] = set()
        """The files of the runtime that the lines call."""
        self.variables: set[int] = set()
        """The level counts and population sizes that the lines use."""
        self._results: dict[Node, Node] = {}
        self._temporaries: list[Slice] = []
        self.fusion: Fusion

    def block(self, block: Block) -> None:
        for place, step in enumerate(block.statements, 1):
            self.fusion = block.fusion
            match step:
                case Compute(nodes):
                    self.compute(nodes)
                case Slices():
                    self._temporaries = step.temporaries
                    self.slices(step)
                    self._temporaries = []
                case Release(nodes):
                    self.release(nodes, is_last=place == len(block.statements))
                case Branch([way]):
                    self.way(way)
                case Branch(ways):
                    self.branch(ways)

    def way(self, way: Way) -> None:
        self._results |= way.results
        self.block(way.block)

    @abstractmethod
    def compute(self, nodes: Sequence[Node]) -> None: ...

    @abstractmethod
    def slices(self, loop: Slices) -> None: ...

    @abstractmethod
    def release(self, nodes: Sequence[Node], is_last: bool) -> None: ...

    @abstractmethod
    def branch(self, ways: Sequence[Way]) -> None: ...

    @abstractmethod
    def diagonal(self, diagonal: Diagonal, read: Reader) -> str: ...

    @property
    def rows(self) -> str:
        """The variable of a loop over slices."""
        return self.names.word("rows")

    def comment_text(self, text: str) -> str:
        return printable(text)

    def comment(self, text: str) -> None:
        self.lines.append(wrap(self.comment_text(text), " " * self.indent + "# "))

    def explained(self, node: Node, start: str, terms: Sequence[str]) -> None:
        """An assignment, with the node's meaning beside it if that fits, and otherwise above."""
        meaning = self.names.meaning(self.result(node))
        line = f"{' ' * self.indent}{start}{' '.join(terms)}  # {self.comment_text(meaning)}"
        if meaning and len(line) <= WIDTH:
            self.lines.append(line)
            return
        if meaning:
            self.comment(meaning)
        self.assign(start, terms)

    def result(self, node: Node) -> Node:
        """The node whose place this one fills: itself, or the Cheapest that it is a way to."""
        return self._results.get(node, node)

    def name(self, node: Node, along: Index | None = None) -> str:
        """A temporary that is also sliced along another axis has another name there."""
        name = self.names.name(self.result(node))
        slices = [part.along for part in self._temporaries if part.node is node]
        if along in slices[1:]:
            return self.names.word(f"{name}_across", (node, along))
        return name

    def sliced_axis(self, read: Read, along: Index | None) -> Index | None:
        """If the array is a temporary, the axis of which it holds only a slice."""
        if along and any(part.node is read.node for part in self._temporaries):
            return read.node.axes[read.at.index(along)]
        return None

    def subscripts(self, reads: Iterable[Read], axes: Iterable[Index]) -> str:
        return subscripts(reads, axes, self.names.letter)

    def count(self, variable: int) -> str:
        self.variables.add(variable)
        return self.arithmetic.counts[variable]

    def size(self, factors: Iterable[int]) -> str:
        return self.arithmetic.product(Counter(map(self.count, factors))) or "1"

    def work(self, work: Work) -> str:
        terms = (
            self.size(size) if n == 1 else f"{n} * {self.size(size)}" for size, n in work.items()
        )
        return " + ".join(terms) or "0"

    def call(self, function: str, *arguments: str) -> str:
        text, file = self.functions.get(function, (function + "({})", ""))
        if file:
            self.helpers.add(file)
        return text.format(*arguments)

    def terms(self, expression: Operand, read: Reader) -> list[str]:
        """An expression in pieces that may each take a line."""
        if not isinstance(expression, Formula):
            return [self.text(expression, read)]
        self.variables |= variables_of(expression.terms)
        products = {
            reads: self.arithmetic.product(Counter(map(read, reads)))
            for term in expression.terms
            for _, reads in term.sums
        }
        return self.arithmetic.lines(expression.terms, products)

    def text(self, expression: Operand, read: Reader, loosest: int = COMPARISON) -> str:
        """`loosest` is the loosest operator that may stand here without brackets."""
        text, binding = self._text(expression, read)
        return f"({text})" if binding < loosest else text

    def line(self, text: str) -> None:
        self.lines.append(fold(text, self.indent, self.step))

    def assign(self, start: str, terms: Sequence[str], end: str = "") -> None:
        self.lines.append(statement(start, terms, self.indent, end, self.step))

    @contextmanager
    def indented(self, head: str = "", end: str = "") -> Iterator[None]:
        if head:
            self.line(head)
        self.indent += self.step
        yield
        self.indent -= self.step
        if end:
            self.line(end)

    def _text(self, expression: Operand, read: Reader) -> tuple[str, int]:
        match expression:
            case Read():
                return read(expression), ATOM
            case Count(variable=variable):
                return self.count(variable), ATOM
            case Diagonal():
                return self.diagonal(expression, read), ATOM
            case Formula(terms=terms):
                text = " ".join(self.terms(expression, read))
                if len(terms) > 1 or any(term.scale < 0 for term in terms):
                    return text, SUM
                return text, ATOM if text.replace(".", "").isalnum() else PRODUCT
            case Call(function="negative", arguments=(operand,)):
                return "-" + self.text(operand, read, POWER), SUM
            case Call(function="^", arguments=(base, exponent)):
                if power := self.arithmetic.syntax.power:
                    return f"{self.text(base, read, ATOM)}{power}{exponent}", POWER
                return f"pow({self.text(base, read)}, {exponent})", ATOM
            case Call(function=sign, arguments=(left, right)) if sign in _BINDING:
                binding = _BINDING[sign]
                sides = self.text(left, read, binding), self.text(right, read, binding + 1)
                return f" {sign} ".join(sides), binding
            case Call(function=function, arguments=arguments):
                return self.call(function, *(self.text(a, read) for a in arguments)), ATOM
        assert isinstance(expression, int | float)
        return self.nan if isnan(expression) else repr(expression), SUM if expression < 0 else ATOM
