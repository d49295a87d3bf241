"""A model's files: its matrices as data, as code that builds them, and as formulas."""

from collections.abc import Callable, Sequence

from polykay_gen.backends.files import Files
from polykay_gen.backends.naming import (
    checked_formats,
    checked_name,
    file_arguments,
    structure_name,
)
from polykay_gen.backends.rendering import command_line, render
from polykay_gen.matrices.model import SHOWN_COUNTS, Model
from polykay_gen.matrices.tables import csv_files, matrix_market_files

_EMBEDDED_COUNTS = 10_000


def model_files(
    model: Model, formats: Sequence[str], name: str | None, report: Callable[[], str]
) -> Files:
    writers = _WRITERS | {"html": lambda _, stem, __: {f"{stem}.html": report()}}
    formats = checked_formats(formats, writers) if formats else []
    stem = (
        structure_name("design", model.structure) if name is None else checked_name(name, formats)
    )
    files: Files = {}
    for format in formats:
        command = command_line([*model.arguments, *file_arguments("--format", format, name)])
        files |= writers[format](model, stem, command)
    return files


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
