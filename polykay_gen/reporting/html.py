"""Render a document as HTML: a whole page, or a fragment for a notebook."""

import base64
from collections.abc import Sequence
from html import escape

from polykay_gen.backends.rendering import render
from polykay_gen.errors import InputError
from polykay_gen.escaping import printable
from polykay_gen.reporting.document import Block, Chart, Document, Heading, Prose, Table
from polykay_gen.reporting.figures import figure_bytes


def as_page(document: Document) -> str:
    body = _body(document, document.blocks, top=1)
    return render("html/report.html.j2", title=_text(document.title), body=body)


def as_fragment(document: Document) -> str:
    """Without charts, because they are slow to draw and nobody has asked for them."""
    body = _body(document, [b for b in document.blocks if not isinstance(b, Chart)], top=3)
    # The classes keep a notebook's MathJax from reading $ in a name.
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def _body(document: Document, blocks: Sequence[Block], top: int) -> str:
    heading = table_heading = f"h{top + 1}"
    parts = [_tag(f"h{top}", document.title), _tag("p", document.subtitle)]
    parts += [_tag("p", f"Warning: {text}", ' class="warning"') for text in document.warnings]
    for block in blocks:
        if isinstance(block, Table):
            parts += ["<section>", _tag(table_heading, block.title), _table(block), "</section>"]
        elif isinstance(block, Heading):
            parts += ["<hr>", _tag(heading, block.text)]
            table_heading = f"h{top + 2}"
        elif isinstance(block, Prose):
            parts.append(f"<p>{'<br>'.join(map(_text, block.lines))}</p>")
        else:
            parts.append(_chart(block))
    if notes := document.closing_notes:
        parts += [_tag(heading, "Notes"), "<ul>", *(_tag("li", note) for note in notes), "</ul>"]
    return "\n".join(filter(None, parts))


def _table(table: Table) -> str:
    header = [name.replace("\n", " ") for name in table.header]
    rows = [_row("td", row, table.align, table.indent(k)) for k, row in enumerate(table.rows)]
    total = rows.pop() if table.totalled else ""
    groups = {"thead": _row("th", header, table.align), "tbody": "\n".join(rows), "tfoot": total}
    inside = "\n".join(f"<{tag}>{content}</{tag}>" for tag, content in groups.items() if content)
    return f'<div class="scroll"><table>\n{inside}\n</table></div>{_tag("small", table.caption)}'


def _row(tag: str, cells: Sequence[str], align: str, indent: int = 0) -> str:
    # Inline, since a notebook has no style sheet of ours.
    sides = {"l": ' style="text-align: left"', "r": ' class="number" style="text-align: right"'}
    texts = ["&emsp;" * indent + _text(cell) for cell in cells[:1]] + list(map(_text, cells[1:]))
    inside = "".join(f"<{tag}{sides[a]}>{text}</{tag}>" for text, a in zip(texts, align))
    return inside and f"<tr>{inside}</tr>"


def _chart(chart: Chart) -> str:
    try:
        image = base64.b64encode(figure_bytes(chart.draw(), "svg")).decode()
    except InputError as error:  # The tables are worth having without matplotlib.
        return _tag("p", str(error))
    return f'<img alt="{_text(chart.description)}" src="data:image/svg+xml;base64,{image}">'


def _tag(name: str, text: str, attributes: str = "") -> str:
    return text and f"<{name}{attributes}>{_text(text)}</{name}>"


def _text(text: str) -> str:
    return escape(printable(text))
