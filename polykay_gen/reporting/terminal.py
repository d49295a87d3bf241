"""Set the report as terminal text, HTML or LaTeX. Users' names stay text in each."""

import html
import io
import re
import textwrap
from collections.abc import Sequence

from polykay_gen.components.document import ABSENT, Section, heading, sections
from polykay_gen.components.result import Estimate
from polykay_gen.escaping import latex_text, printable

WIDTH = 80
_LATEX_LINE = 92  # digits that fit across the page, each half an em
_TIGHT_LINE = 110  # the same in a smaller font


def as_text(result: Estimate) -> str:
    title, subtitle = heading(result)
    blocks = [f"{_filled(title)}\n{_filled(subtitle)}", *map(_text_table, sections(result))]
    if result.notes:
        blocks.append("\n".join(["Notes", *(_filled(note, "- ") for note in result.notes)]))
    return "\n\n".join(blocks)


def _filled(text: str, bullet: str = "") -> str:
    indent = " " * len(bullet)
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


def _text_table(section: Section) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    # ASCII rules survive every console's encoding and every paste.
    rules = box.Box("    \n    \n -  \n    \n -  \n    \n    \n    \n", ascii=True)
    table = Table(box=rules, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    for name, align in zip(section.header, section.align):
        # Only text may fold. A number is never broken or cut short.
        table.add_column(
            Text(name),
            justify="right" if align == "r" else "left",
            no_wrap=align == "r",
            overflow="fold",
        )
    for k, row in enumerate(section.rows):
        last = section.totalled and k == len(section.rows) - 2
        table.add_row(*(Text(printable(cell)) for cell in row), end_section=last)
    stream = io.StringIO()
    Console(file=stream, width=WIDTH, color_system=None, force_jupyter=False).print(table)
    lines = [line.rstrip() for line in stream.getvalue().splitlines()]
    return "\n".join(filter(None, [_filled(section.title), *lines, _filled(section.caption)]))


def as_html(result: Estimate) -> str:
    title, subtitle = heading(result)
    parts = [_tag("h3", title), _tag("p", subtitle)]
    for section in sections(result):
        body = "".join(_html_row("td", row, section.align) for row in section.rows)
        head = _html_row("th", _on_one_line(section.header), section.align)
        parts += [
            _tag("h4", section.title),
            f"<table><thead>{head}</thead><tbody>{body}</tbody></table>",
            _tag("small", section.caption),
        ]
    if result.notes:
        parts += [_tag("h4", "Notes"), "<ul>", *(_tag("li", n) for n in result.notes), "</ul>"]
    # The classes keep a notebook's MathJax from reading $ in a name.
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])


def _on_one_line(header: Sequence[str]) -> list[str]:
    return [name.replace("\n", " ") for name in header]


def _html_row(tag: str, cells: Sequence[str], align: str) -> str:
    styles = (f' style="text-align: {"right" if a == "r" else "left"}"' for a in align)
    return f"<tr>{''.join(_tag(tag, cell, style) for cell, style in zip(cells, styles))}</tr>"


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{html.escape(printable(text))}</{name}>"


def as_latex(result: Estimate) -> str:
    from polykay_gen.backends.rendering import render

    title, subtitle = map(_latex_words, heading(result))
    return render(
        "latex/estimate.tex.j2",
        title=title,
        subtitle=subtitle,
        tables=list(map(_latex_table, sections(result))),
        notes=list(map(_latex_words, result.notes)),
    )


def _latex_table(section: Section) -> dict[str, object]:
    columns = _latex_columns(section)
    tight = columns != section.align

    def cell(text: str, align: str) -> str:
        if align == "r":
            return _latex_number(text)
        return _latex_words(text, longest=10) if tight else latex_text(printable(text))

    return {
        "caption": _latex_words(f"{section.title}. {section.caption}".strip()),
        "columns": columns,
        "tight": tight,
        "header": [
            rf"\shortstack[{align}]{{{_latex_lines(name)}}}" if "\n" in name else latex_text(name)
            for name, align in zip(section.header, section.align)
        ],
        "rows": [list(map(cell, row, section.align)) for row in section.rows],
        "totalled": section.totalled,
    }


def _latex_lines(text: str) -> str:
    return r"\\".join(rf"\strut {latex_text(line)}" for line in text.split("\n"))


def _latex_columns(section: Section) -> str:
    """Natural widths where the table fits. Otherwise its text columns share what is left."""
    widths = [
        max(_typeset_length(line) for cell in column for line in cell.split("\n"))
        for column in zip(section.header, *section.rows)
    ]
    if sum(widths) + 3 * len(widths) <= _LATEX_LINE:
        return section.align
    wide = [a == "l" and width > 16 for width, a in zip(widths, section.align)]
    free = _TIGHT_LINE - 1.5 * len(widths) - sum(n for n, w in zip(widths, wide) if not w)
    ems = free / max(sum(wide), 1) / 2
    paragraph = rf">{{\raggedright\arraybackslash}}p{{{ems:.1f}em}}"
    return "@{}" + "".join(paragraph if w else a for w, a in zip(wide, section.align)) + "@{}"


def _typeset_length(text: str) -> float:
    """In digits' widths. Letters that the fonts lack appear as code points."""
    letters = sum(7 if c > "\u03ff" else 1.7 if c.isupper() or c in "mw-" else 1 for c in text)
    return letters + 3 * bool(re.search(r"\de[+-]", text))


def _latex_words(text: str, longest: int = 24) -> str:
    """Text that may break after a colon or a code point, and inside a word that is too long."""
    breaks = rf":(?=\S)|[^\0-\u03ff]|[^\s:\u0400-\U0010ffff]{{4}}(?=[^\s:]{{{longest - 3}}})"
    pieces = re.sub(breaks, "\\g<0>\n", printable(text)).split("\n")
    return r"\allowbreak{}".join(map(latex_text, pieces))


def _latex_number(text: str) -> str:
    if text == ABSENT:
        return "--"
    if " " in text:  # a range of level counts
        return text
    text = re.sub(r"e([+-]\d+)", lambda match: rf" \times 10^{{{int(match[1])}}}", text)
    return "$" + text.replace("%", r"\%") + "$"
