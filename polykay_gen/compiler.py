"""The compiler's stages in order: request, plan, source text, files."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from polykay_gen.backends.building import build_library, find_compiler
from polykay_gen.backends.files import write_files
from polykay_gen.backends.naming import (
    check_places,
    checked_formats,
    checked_name,
    default_name,
    file_arguments,
)
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import command_line
from polykay_gen.language.printing.symbols import checked_symbols
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.planner import Plan, make_plan
from polykay_gen.plan.request import Request, make_request, require_formulas

_MAX_QUICK_FORMULAS = 60


def generate(
    structure: str,
    degree: int | None = None,
    *,
    formats: Iterable[str] = ("python", "c", "latex"),
    out: str | os.PathLike[str] = "generated",
    name: str | None = None,
    only: Iterable[str] = (),
    responses: int = 1,
    force: bool = False,
    bare: bool = False,
    fragments: bool = False,
    basis: str = "effects",
    symbols: str | Iterable[str] | None = (),
) -> list[Path]:
    """Write the polykays of degrees 1 to `degree`, or just the keys in `only`. Return the paths.

    `formats` are among python, c, latex, json and r. Either every file is written or none is, and
    one that polykay-gen did not generate is replaced only with `force`. `bare` cuts code down to
    its formulas. `fragments`, `basis` (the command's ``--in``) and `symbols` shape the LaTeX.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in generate("A / B", 2, out=folder, name="nested")]
    ['nested.py', 'nested.h', 'nested.c', 'nested.tex']
    """
    request = make_request(structure, degree, responses, only)
    formats = checked_formats(formats)
    stem = default_name(request) if name is None else checked_name(name, formats)
    options = Options(
        bool(bare), bool(fragments), basis, checked_symbols(request.structure, symbols)
    )
    options.check(formats)
    if "r" in formats or (bare and {"python", "c"} & set(formats)):
        require_formulas(request, "R" if "r" in formats else "Bare code")
    check_places(Path(out), stem, formats, force)
    plan = make_plan(request)
    files: dict[str, str] = {}
    for target in formats:
        arguments = request.arguments + file_arguments("--format", target, name)
        command = command_line(arguments + options.arguments(target))
        files |= _back_end(target)(plan, stem, command, options)
    return write_files({Path(out, file): text for file, text in files.items()}, force)


def load(
    structure: str | Structure,
    degree: int | None = None,
    *,
    only: Iterable[str] = (),
    responses: int = 1,
    compiled: bool = False,
) -> ModuleType:
    """The Python module that `generate` would write, in memory. Recent ones are cached.

    Parameters
    ----------
    structure : str
        The design, such as ``"A x B / C"``.
    degree : int, optional
        The module holds the polykays of degrees 1 to `degree`. It may be left out with `only`.
    only : iterable of str
        Keys. If any are given, the module holds just these.
    responses : int
        The number of arrays that joint polykays are taken of.
    compiled : bool
        Whether to compute in C, with the same arguments and results. The first call builds the
        generated C with the system's compiler, and keeps the library in the user's cache folder.

    Returns
    -------
    module
        It has `polykays`, `variance_components` and the other functions of a generated module.

    Examples
    --------
    >>> load("A", 4).polykay("k2", [1, 2, 6])
    7.0
    """
    return _load(make_request(structure, degree, responses, only), bool(compiled))


def load_to_run_once(structure: Structure, degree: int, responses: int = 1) -> ModuleType:
    """The same functions. Past a small size they run tables, which are quicker to write."""
    request = make_request(structure, degree, responses)
    small = count_orbits(structure, degree, responses) <= _MAX_QUICK_FORMULAS
    return _load(request if small else replace(request, in_formulas=False), False)


@lru_cache(maxsize=16)
def _load(request: Request, compiled: bool) -> ModuleType:
    if compiled:
        find_compiler()  # If there is none, say so before the long work.
    name = default_name(request)
    module = ModuleType(name)
    arguments = make_plan(request), name, command_line(request.arguments), Options()
    for filename, source in _back_end("python")(*arguments).items():
        exec(compile(source, f"<{filename}>", "exec"), module.__dict__)
    if compiled:
        from polykay_gen.backends.compiled import attach, with_entry

        attach(module, build_library(with_entry(_back_end("c")(*arguments))), name)
    # Another process cannot import this module, so a pickled result says how to load it.
    module.VarianceComponents.__reduce__ = lambda result: (_result, (request,), vars(result))
    return module


def _result(request: Request) -> object:
    return object.__new__(_load(request, False).VarianceComponents)


def _back_end(target: str) -> Callable[[Plan, str, str, Options], dict[str, str]]:
    emit: Callable[..., dict[str, str]] = import_module(f"polykay_gen.backends.{target}").emit
    return emit
