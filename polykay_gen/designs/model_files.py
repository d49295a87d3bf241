"""A model's files: its matrices as data, as code that builds them, and as formulas."""

import hashlib
import re
from collections.abc import Callable, Sequence

from polykay_gen.backends.naming import checked_name
from polykay_gen.backends.rendering import command_line, render
from polykay_gen.designs.matrix_tables import csv_files, matrix_market_files
from polykay_gen.designs.model import SHOWN_COUNTS, Model
from polykay_gen.designs.requests import Files, check_formats, file_arguments
from polykay_gen.escaping import ascii_word
from polykay_gen.lattice.structure import Structure

_EMBEDDED_COUNTS = 10_000


def model_files(model: Model, formats: Sequence[str], name: str | None) -> Files:
    check_formats(formats, _WRITERS)
    stem = default_name(model.structure) if name is None else checked_name(name)
    files: Files = {}
    for format in dict.fromkeys(formats):
        command = command_line([*model.arguments, *file_arguments("--format", format, name)])
        files |= _WRITERS[format](model, stem, command)
    return files


def default_name(structure: Structure) -> str:
    """A digest tells structures apart where their words alone would not.

    >>> from polykay_gen.lattice.parser import parse_structure
    >>> [default_name(parse_structure(text)) for text in ("A x B / C", "A x (B / C)")]
    ['design_A_x_B_nest_C', 'design_A_x_B_nest_C_b68d0d']
    """
    text = str(structure)
    words = re.sub("_+", "_", ascii_word("design " + text.replace("/", "nest"))).strip("_")
    if re.fullmatch(r"[A-Za-z0-9]+( [x/] [A-Za-z0-9]+)*", text) and len(words) <= 40:
        return words
    return f"{words[:33].rstrip('_')}_{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def _code(template: str, model: Model, name: str, command: str) -> str:
    counts = model.counts_up_to(_EMBEDDED_COUNTS)
    return render(template, model=model, name=name, command=command, counts=counts)


def _python(model: Model, name: str, command: str) -> Files:
    return {f"{name}.py": _code("python/design.py.j2", model, name, command)}


def _c(model: Model, name: str, command: str) -> Files:
    return {f"{name}.{end}": _code(f"c/design.{end}.j2", model, name, command) for end in "hc"}


def _latex(model: Model, name: str, command: str) -> Files:
    counts = model.counts_up_to(SHOWN_COUNTS)
    text = render("latex/design.tex.j2", model=model, command=command, counts=counts)
    return {f"{name}.tex": text}


_WRITERS: dict[str, Callable[[Model, str, str], Files]] = {
    "mtx": matrix_market_files,
    "csv": csv_files,
    "python": _python,
    "c": _c,
    "latex": _latex,
}
