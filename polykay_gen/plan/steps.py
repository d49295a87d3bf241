"""The rows of the tables that a large module runs. Each yields one array or number."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from string import ascii_letters, ascii_lowercase

from polykay_gen.errors import LimitError
from polykay_gen.plan.graph import Cheapest, Contraction, Effect, Index, Node, subscripts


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


Step = Node | Linear


@dataclass
class Program:
    """Steps in an order in which they can run. Equal steps are held once, and so are shared."""

    factors: int
    steps: list[Step] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)
    """What a step means, for readers of the generated code."""

    def __post_init__(self) -> None:
        self._numbers: dict[Step, int] = {}
        self.subscripts: dict[Contraction, str] = {}
        self.letters = [letter + letter.upper() for letter in ascii_lowercase[: self.factors]]
        """For each factor, the letters of its indices in subscripts."""

    def add(self, step: Step) -> int:
        if isinstance(step, Contraction | Cheapest) and step not in self._numbers:
            self.operands(step)
            if isinstance(step, Contraction):
                self.subscripts[step] = subscripts(step.reads, step.axes, self._letter)
        number = self._numbers.setdefault(step, len(self.steps))
        if number == len(self.steps):
            self.steps.append(step)
        return number

    def operands(self, step: Step) -> Sequence[int]:
        """The steps that one reads, which are added if they are new. The data are no step."""
        if isinstance(step, Linear):
            return step.operands
        return [] if isinstance(step, Effect) else [self.add(read.node) for read in step.reads]

    def _letter(self, index: Index) -> str:
        factor, copy = index
        while copy >= len(self.letters[factor]):
            spare = [letter for letter in ascii_letters if letter not in "".join(self.letters)]
            if not spare:
                raise LimitError(
                    f"A sum needs more than {len(ascii_letters)} indices. Try a lower degree."
                )
            self.letters[factor] += spare[0]
        return self.letters[factor][copy]
