"""The rows of the tables that a large module runs. Each yields one array or number."""

from dataclasses import dataclass, field
from string import ascii_letters, ascii_lowercase

from polykay_gen.errors import LimitError
from polykay_gen.lattice.structure import Stratum
from polykay_gen.plan import graph


@dataclass(frozen=True)
class Effect:
    stratum: Stratum
    response: int


@dataclass(frozen=True)
class CellSum:
    responses: tuple[int, ...]


@dataclass(frozen=True)
class Contraction:
    subscripts: str
    operands: tuple[int, ...]


@dataclass(frozen=True)
class Cheapest:
    operands: tuple[int, ...]


@dataclass(frozen=True)
class Linear:
    """Σ weight × operand, over the falling factorials of one level count with these lengths.

    A divisor of zero gives zero. Only polykays with too few levels meet one, and combinations of
    them that can be estimated, such as a covariance, still come out right.
    """

    weights: tuple[int, ...]
    operands: tuple[int, ...]
    factor: int = 0
    lengths: tuple[int, ...] = ()


Step = Effect | CellSum | Contraction | Cheapest | Linear
"""All but a Linear stand for the graph's node of the same name."""


@dataclass
class Program:
    """Steps in an order in which they can run. Equal steps are held once, and so are shared."""

    factors: int
    steps: list[Step] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)
    """What a step means, for readers of the generated code."""

    def __post_init__(self) -> None:
        self._numbers: dict[Step, int] = {}
        self._of_node: dict[graph.Node, int] = {}
        self.letters = [letter + letter.upper() for letter in ascii_lowercase[: self.factors]]
        """For each factor, the letters of its indices in subscripts."""

    def add(self, step: Step) -> int:
        number = self._numbers.setdefault(step, len(self.steps))
        if number == len(self.steps):
            self.steps.append(step)
        return number

    def add_node(self, node: graph.Node) -> int:
        if node not in self._of_node:
            self._of_node[node] = self.add(self._step(node))
        return self._of_node[node]

    def _step(self, node: graph.Node) -> Step:
        match node:
            case graph.Effect(axes=axes, response=response):
                return Effect(tuple(k for k, _ in axes), response)
            case graph.CellSum(responses=responses):
                return CellSum(responses)
        operands = tuple([self.add_node(read.node) for read in node.reads])
        if isinstance(node, graph.Cheapest):
            return Cheapest(operands)
        return Contraction(graph.subscripts(node.reads, node.axes, self._letter), operands)

    def _letter(self, index: graph.Index) -> str:
        factor, copy = index
        while copy >= len(self.letters[factor]):
            spare = [letter for letter in ascii_letters if letter not in "".join(self.letters)]
            if not spare:
                raise LimitError(
                    f"A sum needs more than {len(ascii_letters)} indices. Try a lower degree."
                )
            self.letters[factor] += spare[0]
        return self.letters[factor][copy]
