"""The steps of a plan. Each yields one array or number, from the data or from earlier steps."""

from dataclasses import dataclass, field
from string import ascii_letters, ascii_lowercase

from polykay_gen.errors import LimitError
from polykay_gen.lattice.structure import Stratum


@dataclass(frozen=True)
class Effect:
    """A stratum's effect, with one axis for each of its factors. The empty stratum is the mean."""

    stratum: Stratum
    response: int


@dataclass(frozen=True)
class CellSum:
    """In each cell, the sum of a product of these responses' deviations from the cell's mean.

    It stands for the effects of a last factor that all the others nest, which are as large as the
    data and so are never stored.
    """

    responses: tuple[int, ...]


@dataclass(frozen=True)
class Contraction:
    """A sum over one array, or over the product of two, in einsum's notation."""

    subscripts: str
    operands: tuple[int, ...]


@dataclass(frozen=True)
class Cheapest:
    """Equal numbers, reached by different contractions. Only the cheapest for the shape is run."""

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


@dataclass
class Program:
    """Steps in an order in which they can run. Equal steps are held once, and so are shared."""

    factors: int
    steps: list[Step] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)
    """What a step means, for readers of the generated code."""

    def __post_init__(self) -> None:
        self._numbers: dict[Step, int] = {}
        self.letters = [letter + letter.upper() for letter in ascii_lowercase[: self.factors]]
        """For each factor, the letters of its indices in subscripts."""

    def add(self, step: Step) -> int:
        number = self._numbers.setdefault(step, len(self.steps))
        if number == len(self.steps):
            self.steps.append(step)
        return number

    def letter(self, factor: int, copy: int) -> str:
        while copy >= len(self.letters[factor]):
            spare = [letter for letter in ascii_letters if letter not in "".join(self.letters)]
            if not spare:
                raise LimitError(
                    f"A sum needs more than {len(ascii_letters)} indices. Try a lower degree."
                )
            self.letters[factor] += spare[0]
        return self.letters[factor][copy]
