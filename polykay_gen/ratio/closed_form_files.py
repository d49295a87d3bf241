"""Print the closed forms as Python, C and LaTeX."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp

from polykay_gen.backends.files import Files
from polykay_gen.backends.folding import WIDTH
from polykay_gen.backends.naming import checked_formats, checked_name, file_arguments
from polykay_gen.backends.rendering import command_line, render
from polykay_gen.ratio.linked import LINKED, PARTIALLY_LINKED
from polykay_gen.ratio.thompson import closed_form

_LATEX_NAMES = {
    sp.Symbol(name): text
    for name, text in {
        "lam": r"\lambda",
        "p1_12": "p^{1}_{12}",
        "p2_12": "p^{2}_{12}",
        "pp": "S_p",
        "mp": "S_b",
        "sse": "S_e",
        "df1": r"\nu_1",
        "df2": r"\nu_2",
        "point": "F_s",
        "f": r"F(\mu)",
    }.items()
}


def _python(expression: sp.Basic) -> str:
    """SymPy's plain text is valid Python, except for Eq and Ne, and is tidier than `pycode`."""
    if expression.is_Relational:
        return f"{expression.lhs} {expression.rel_op} {expression.rhs}"
    return str(expression)


_Printer = Callable[[sp.Basic], str]
_TARGETS: dict[str, tuple[Sequence[str], _Printer]] = {
    "python": (["py"], _python),
    "c": (["h", "c"], sp.ccode),
    "latex": (["tex"], partial(sp.latex, symbol_names=_LATEX_NAMES)),
}


def closed_form_files(formats: Sequence[str], name: str | None) -> Files:
    formats = checked_formats(formats, _TARGETS)
    stem = "ratio" if name is None else checked_name(name, formats)
    files: Files = {}
    for format in formats:
        endings, printer = _TARGETS[format]
        for ending in endings:
            files[f"{stem}.{ending}"] = render(
                f"{format}/ratio.{ending}.j2",
                name=stem,
                command=command_line(["ratio", *file_arguments("--closed-forms", format, name)]),
                forms=[closed_form(LINKED), closed_form(PARTIALLY_LINKED)],
                code=printer,
                assign=partial(_assignment, printer),
            )
    return files


def _assignment(printer: _Printer, start: str, value: sp.Expr, indent: int) -> str:
    """`start = value`, in parentheses over several lines where one is too short."""
    margin, text = " " * indent, printer(value)
    if len(line := f"{margin}{start} = {text}") < WIDTH:
        return line
    body = textwrap.indent(textwrap.fill(text, WIDTH - indent - 4), margin + "    ")
    return f"{margin}{start} = (\n{body}\n{margin})"
