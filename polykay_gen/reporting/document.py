"""A report's content, independent of the output format. Each renderer escapes its plain text."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Table(NamedTuple):
    """`align` has l for each column of text and r for each of numbers.

    A header breaks at its newlines, and may be left empty. With `totalled`, the last row is a
    total.
    """

    title: str
    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    caption: str = ""
    totalled: bool = False


class Heading(NamedTuple):
    """The start of one analysis among several."""

    text: str


class Prose(NamedTuple):
    """Sentences that belong together, each on a line of its own."""

    lines: Sequence[str]


class Chart(NamedTuple):
    """A figure that is drawn only if the output format shows figures."""

    description: str
    draw: Callable[[], "Figure"]


Block: TypeAlias = Table | Heading | Prose | Chart


class Document(NamedTuple):
    """`warnings` stand before the numbers that they put in doubt, and the other `notes` last."""

    title: str
    subtitle: str
    blocks: Sequence[Block]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @property
    def closing_notes(self) -> list[str]:
        return [note for note in self.notes if note not in self.warnings]
