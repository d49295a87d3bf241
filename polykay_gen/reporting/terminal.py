"""Render a document as plain text of 80 columns."""

import io
import textwrap
from itertools import zip_longest

from polykay_gen.escaping import printable
from polykay_gen.reporting.document import Document, Heading, Prose, Table

WIDTH = 80


def as_text(document: Document) -> str:
    parts = [_prose(Prose([document.title, document.subtitle]))]
    parts += [_filled(f"Warning: {warning}") for warning in document.warnings]
    for block in document.blocks:
        if isinstance(block, Table):
            parts.append(_table(block))
        elif isinstance(block, Heading):
            parts.append(f"{_filled(block.text)}\n{'=' * min(len(block.text), WIDTH)}")
        elif isinstance(block, Prose):
            parts.append(_prose(block))
    if notes := document.closing_notes:
        parts.append("\n".join(["Notes", *(_filled(note, "- ") for note in notes)]))
    return "\n\n".join(parts)


def _prose(prose: Prose) -> str:
    return "\n".join(map(_filled, filter(None, prose.lines)))


def _filled(text: str, bullet: str = "") -> str:
    indent = " " * len(bullet)
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


def _table(section: Table) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    # ASCII lines work in every console's encoding, and wherever the text is pasted.
    rules = box.Box("    \n    \n -  \n    \n -  \n    \n    \n    \n", ascii=True)
    table = Grid(box=rules, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    table.show_header = bool(section.header)
    for name, align in zip_longest(section.header, section.align, fillvalue=""):
        # Only text may wrap. A number is never broken or cut short.
        table.add_column(
            Text("\n".join(map(printable, name.split("\n")))),
            justify="right" if align == "r" else "left",
            no_wrap=align == "r",
            overflow="fold",
        )
    for k, row in enumerate(section.rows):
        last = section.totalled and k == len(section.rows) - 2
        first, *others = map(printable, row)
        table.add_row(*map(Text, ["  " * section.indent(k) + first, *others]), end_section=last)
    stream = io.StringIO()
    Console(file=stream, width=WIDTH, color_system=None, force_jupyter=False).print(table)
    lines = [line.rstrip() for line in stream.getvalue().splitlines()]
    return "\n".join(filter(None, [_filled(section.title), *lines, _filled(section.caption)]))
