"""Lay out formulas that have symbolic subscripts, as lines of text or rows of LaTeX's `align`."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from polykay_gen.language.formula import Title
from polykay_gen.language.papers.symbolic import Coefficient, SymbolicFormula, Term
from polykay_gen.language.printing.coefficients import Printer, visible_width
from polykay_gen.lattice.structure import ONE_FACTOR

_TEXT_WIDTH = 80
_LATEX_WIDTH = 80

_LEGENDS = {
    "repeats": Title(
        "Inside k( ), r^s is the subscript r repeated s times.",
        r"Inside $k(\;)$, $r^s$ is the subscript $r$ repeated $s$ times.",
    ),
    "falling": Title(
        "x^(j) is the falling factorial x (x - 1) ... (x - j + 1), which is 0 for a whole number "
        "x below j.",
        r"$x^{(j)}$ is the falling factorial $x(x-1)\cdots(x-j+1)$, which is $0$ for a whole "
        "number $x$ below $j$.",
    ),
    "splits": Title(
        "Σ C(x; a, b, ...) runs over all ordered a + b + ... = x in which each number is at least "
        "1, with the weight x!/(a! b! ...).",
        r"$\sum \binom{x}{a, b, \dots}$ runs over all ordered $a + b + \dots = x$ in which each "
        r"number is at least $1$, with the weight $x!/(a!\,b! \cdots)$.",
    ),
    "stirling": Title(
        "S(m, u) is the number of ways to divide m things into u groups, a Stirling number of the "
        "second kind.",
        "$S(m, u)$ is the number of ways to divide $m$ things into $u$ groups, a Stirling number "
        "of the second kind.",
    ),
    "partitions": Title(
        "Σ[T of t] runs over the partitions T of the number t. T has |T| parts, and C(T) is the "
        "number of ways to divide t things into groups of those sizes.",
        r"$\sum_{T \vdash t}$ runs over the partitions $T$ of the number $t$. $T$ has $|T|$ parts, "
        "and $C(T)$ is the number of ways to divide $t$ things into groups of those sizes.",
    ),
    "raised": Title(
        "k(P ⊕ U, T) is a sum of polykays: the parts of U are added to different parts of P, in "
        "every way, and the parts of T are new subscripts.",
        r"$k(P \oplus U, T)$ is a sum of polykays: the parts of $U$ are added to different parts "
        "of $P$, in every way, and the parts of $T$ are new subscripts.",
    ),
}


def as_text(formulas: Sequence[SymbolicFormula]) -> str:
    printer, blocks = Printer(ONE_FACTOR, "text"), []
    for formula in _with_definitions(formulas):
        terms = _written_terms(printer, formula)
        text = " ".join([formula.title.text, "=", *(piece for term in terms for piece in term)])
        if len(text) > _TEXT_WIDTH:
            lines = [line for term in terms for line in _text_lines(term)]
            text = "\n".join([f"{formula.title.text} =", *lines])
        blocks.append(text)
    sentences = [textwrap.fill(line.text, _TEXT_WIDTH) for line in _legend(formulas, printer)]
    return "\n\n".join([*blocks, "\n".join(sentences)] if sentences else blocks)


def as_latex(formulas: Sequence[SymbolicFormula]) -> tuple[list[list[str]], list[str]]:
    """The rows of each formula, and the sentences of their legend."""
    printer, blocks = Printer(ONE_FACTOR, "latex"), []
    for formula in _with_definitions(formulas):
        room = _LATEX_WIDTH - _latex_width(formula.title.latex)
        first, *later = _latex_lines(_written_terms(printer, formula), room)
        blocks.append([f"{formula.title.latex} ={{}}& {first}", *(f"& {row}" for row in later)])
    return blocks, [line.latex for line in _legend(formulas, printer)]


def _with_definitions(formulas: Sequence[SymbolicFormula]) -> list[SymbolicFormula]:
    return [
        *formulas,
        *dict.fromkeys(defined for formula in formulas for defined in formula.definitions),
    ]


def _legend(formulas: Sequence[SymbolicFormula], printer: Printer) -> list[Title]:
    steps = (step for f in _with_definitions(formulas) for term in f.terms for step in term)
    used = {name for step in steps for name in step.notation}
    used |= {"falling"} if printer.used_falling else set()
    return [sentence for name, sentence in _LEGENDS.items() if name in used]


def _written_terms(printer: Printer, formula: SymbolicFormula) -> list[list[str]]:
    """Each term as the pieces between which a line may break. Its sign is in the first piece."""
    terms = [_pieces(printer, term) for term in formula.terms]
    terms[0][0] = terms[0][0].removeprefix("+ ")
    return terms


def _pieces(printer: Printer, term: Term) -> list[str]:
    pieces, sign = [], "+"
    for step in term:
        text = step.written(printer)
        if text.startswith("-"):
            sign, text = "-", text[1:]
        if text:
            times = isinstance(step, Coefficient) and step is not term[-1]
            pieces.append(text + (r"\," if printer.latex else " *") * times)
    return [f"{sign} {pieces[0]}", *pieces[1:]]


def _text_lines(pieces: Sequence[str]) -> list[str]:
    lines = [("  " if pieces[0][0] in "+-" else "    ") + pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < _TEXT_WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"        {piece}")
    return lines


def _latex_lines(terms: Iterable[Sequence[str]], room: int) -> list[str]:
    """Fill each line with whole terms. A term that is longer than a line continues on the next."""
    lines: list[str] = []
    for first, *later in terms:
        whole = " ".join([first, *later])
        if lines and _latex_width(lines[-1] + whole) <= room and r"\times" not in lines[-1]:
            lines[-1] += f"\n  {whole}"
            continue
        lines.append(first)
        for piece in later:
            if _latex_width(lines[-1] + piece) <= room:
                lines[-1] += f" {piece}"
            else:
                lines.append(rf"\qquad \times {piece}")
    return lines


def _latex_width(latex: str) -> int:
    """About how many digits wide it is, in display style."""
    group = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
    latex = re.sub(
        rf"\\(frac|binom){group}{group}",
        lambda m: max(m[2], m[3], key=_latex_width) + ("()" if m[1] == "binom" else ""),
        latex,
    )
    latex = latex.replace(r"\,", "")
    wide = 2 * latex.count(r"\sum") + 4 * latex.count(r"\qquad")
    return visible_width(latex) + wide + len(re.findall("[-+]", latex))
