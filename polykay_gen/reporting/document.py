"""A report's content, independent of the output format. Each renderer escapes its plain text."""

from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from polykay_gen.wording import listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNNAMED = "value"
"""The name of a wide table's readings, if the user gave none."""


class Table(NamedTuple):
    """`align` has l for each column of text and r for each of numbers.

    A header breaks at its newlines, and may be left empty. With `totalled`, the last row is a
    total. `indents` has each row's depth, for rows that are parts of an earlier one.
    """

    title: str
    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    caption: str = ""
    totalled: bool = False
    indents: Sequence[int] = ()

    def indent(self, row: int) -> int:
        return self.indents[row] if self.indents else 0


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


class Detail(NamedTuple):
    """A block that only an expert needs."""

    block: Block


class Document(NamedTuple):
    """`warnings` stand before the numbers that they put in doubt, and the other `notes` last.

    `technical` has those of the notes that are about the details, and `offer` says what the
    details hold.
    """

    title: str
    subtitle: str
    parts: Sequence[Block | Detail]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    technical: Sequence[str] = ()
    offer: str = ""

    @property
    def blocks(self) -> list[Block]:
        return [part for part in self.parts if not isinstance(part, Detail)]

    @property
    def closing_notes(self) -> list[str]:
        hidden = {*self.warnings, *self.technical}
        notes = [note for note in self.notes if note not in hidden]
        return [*notes, f"--details adds {self.offer}."] if self.offer else notes

    def with_details(self) -> "Document":
        parts = [part.block if isinstance(part, Detail) else part for part in self.parts]
        return self._replace(parts=parts, technical=(), offer="")


def titled(title: str, responses: Collection[str], link: str = "of") -> str:
    """The title with the responses, unless a wide table left its readings without a name.

    >>> titled("Gauge study", ["width"]), titled("Gauge study", ["value"])
    ('Gauge study of width', 'Gauge study')
    """
    return title if list(responses) == [UNNAMED] else f"{title} {link} {listed(responses)}"
