"""Render a document for pdflatex, with tables that can be copied into a paper."""

import re

from polykay_gen.backends.rendering import render
from polykay_gen.escaping import latex_text, printable
from polykay_gen.reporting.document import Chart, Document, Heading, Prose, Table
from polykay_gen.reporting.numbers import ABSENT

_LINE = 92  # digits that fit across the page, each half an em
_TIGHT_LINE = 110  # the same in a smaller font
_SIGNS = {"⊗": r"$\otimes$", "⊕": r"$\oplus$"}


def as_latex(document: Document) -> str:
    return render(
        "latex/report.tex.j2",
        title=_words(document.title),
        subtitle=_words(document.subtitle),
        warnings=list(map(_words, document.warnings)),
        blocks=[_block(block) for block in document.blocks if not isinstance(block, Chart)],
        notes=list(map(_words, document.closing_notes)),
    )


def _block(block: Heading | Prose | Table) -> dict[str, object]:
    if isinstance(block, Heading):
        return {"heading": _words(block.text)}
    return {"lines": list(map(_words, block.lines))} if isinstance(block, Prose) else _table(block)


def _table(section: Table) -> dict[str, object]:
    columns = _columns(section)
    tight = columns != section.align

    def cell(text: str, align: str) -> str:
        if align == "r":
            return _number(text)
        return _words(text, longest=10) if tight else _text(text)

    rows = [list(map(cell, row, section.align)) for row in section.rows]
    for k, row in enumerate(rows):
        row[0] = r"\quad " * section.indent(k) + row[0]
    return {
        "caption": _words(". ".join(filter(None, [section.title, section.caption]))),
        "columns": columns,
        "tight": tight,
        "header": [
            rf"\shortstack[{align}]{{{_lines(name)}}}" if "\n" in name else _text(name)
            for name, align in zip(section.header, section.align)
        ],
        "rows": rows,
        "totalled": section.totalled,
    }


def _lines(text: str) -> str:
    return r"\\".join(rf"\strut {_text(line)}" for line in text.split("\n"))


def _columns(section: Table) -> str:
    """Natural widths where the table fits. Otherwise its text columns share what is left."""
    widths = [
        max(_typeset_length(line) for cell in column for line in cell.split("\n"))
        for column in zip(*filter(None, [section.header, *section.rows]))
    ]
    if sum(widths) + 3 * len(widths) <= _LINE:
        return section.align
    wide = [a == "l" and width > 16 for width, a in zip(widths, section.align)]
    free = _TIGHT_LINE - 1.5 * len(widths) - sum(n for n, w in zip(widths, wide) if not w)
    ems = free / max(sum(wide), 1) / 2
    paragraph = rf">{{\raggedright\arraybackslash}}p{{{ems:.1f}em}}"
    return "@{}" + "".join(paragraph if w else a for w, a in zip(wide, section.align)) + "@{}"


def _typeset_length(text: str) -> float:
    """The width, counted in digits. Letters that the fonts lack appear as code points."""
    letters = sum(7 if c > "\u03ff" else 1.7 if c.isupper() or c in "mw-" else 1 for c in text)
    return letters + 3 * bool(re.search(r"\de[+-]", text))


def _words(text: str, longest: int = 24) -> str:
    """Text that may break after a colon or a code point, and inside a word that is too long."""
    breaks = rf":(?=\S)|[^\0-\u03ff]|[^\s:\u0400-\U0010ffff]{{4}}(?=[^\s:]{{{longest - 3}}})"
    pieces = re.sub(breaks, "\\g<0>\n", printable(text)).split("\n")
    return r"\allowbreak{}".join(map(_text, pieces))


def _text(text: str) -> str:
    pieces = re.split(f"([{''.join(_SIGNS)}])", printable(text))
    return "".join(_SIGNS.get(piece) or latex_text(piece) for piece in pieces)


def _number(text: str) -> str:
    if text == ABSENT:
        return "--"
    if not re.fullmatch(r"[(<]?-?\d[\d.,]*(e[+-]\d+)?[%)]?", text):  # such as "2 to 5"
        return _text(text)
    text = re.sub(r"e([+-]\d+)", lambda match: rf" \times 10^{{{int(match[1])}}}", text)
    return "$" + text.replace("%", r"\%").replace(",", "{,}") + "$"
