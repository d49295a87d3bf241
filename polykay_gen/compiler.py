"""The compiler's stages in order: request, plan, source text, files."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from polykay_gen.algebra.sampling import Size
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
from polykay_gen.errors import InputError, warn
from polykay_gen.language.printing.symbols import Symbols, checked_symbols
from polykay_gen.language.setting import Texts, make_setting
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.planner import Plan, make_plan
from polykay_gen.plan.request import Request, make_request, require_formulas

# The expression compiler is imported only for definitions, so that `estimate` starts sooner.
if TYPE_CHECKING:
    from polykay_gen.language.definitions import Definitions
    from polykay_gen.plan.definitions import DefinitionPlan, DefinitionRequest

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
    define: Definitions = (),
    data: Texts = (),
    fixed: Texts = (),
    population: Mapping[str, Size] | None = None,
) -> list[Path]:
    """Write a design's polykays, or the estimators that you define, as code and as tables.

    Either every file is written or none is.

    Parameters
    ----------
    structure : str
        The design, such as ``"A x B / C"``.
    degree : int, optional
        Write the polykays of degrees 1 to `degree`. Leave it out with `only` or `define`.
    formats : iterable of str
        Any of ``"python"``, ``"c"``, ``"r"``, ``"latex"`` and ``"json"``.
    out : path
        The folder to write to.
    name : str, optional
        The name of the files, and the prefix of the functions in C and R.
    only : iterable of str
        Keys. If any are given, write just these polykays.
    responses : int
        The number of arrays that joint polykays are taken of.
    force : bool
        Replace a file even if polykay-gen did not write it.
    bare : bool
        Write code that holds only the sums, the formulas and the variance components.
    fragments : bool
        Also write a LaTeX file for each table.
    basis : str
        What LaTeX writes each polykay in: ``"effects"`` or ``"sums"``.
    symbols : str or sequence of str, optional
        LaTeX's names for the level counts, such as ``"a,b,r"``.
    define : mapping of str to str
        Expressions by name. Each becomes a function, and may use the names before it.
    data : sequence of str
        With `define`: the arrays and their factors, such as ``["x[A,B]", "z[A,C]"]``. The default
        is one array, ``y``, with every factor.
    fixed : sequence of str
        With `define`: the factors whose levels in the sample are their whole population.
    population : mapping, optional
        With `define`: the number of levels in some factors' populations. ``"finite"`` leaves a
        size open until the call. The default is infinite.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [path.name for path in generate("A / B", 2, out=folder, name="nested")]
    ['nested.py', 'nested.h', 'nested.c', 'nested.tex']
    """
    request = _request(structure, degree, responses, only, define, data, fixed, population, symbols)
    formats = checked_formats(formats)
    stem = default_name(request) if name is None else checked_name(name, formats)
    options = Options(
        bool(bare), bool(fragments), basis, checked_symbols(request.structure, symbols)
    )
    options.check(formats)
    if not isinstance(request, Request):
        if "json" in formats:
            raise InputError(
                "Definitions are written as python, c, r and latex. For a formula as JSON, run "
                "`polykay-gen show` with --format json."
            )
    elif "r" in formats or (bare and {"python", "c"} & set(formats)):
        require_formulas(request, "R" if "r" in formats else "Bare code")
    check_places(Path(out), stem, formats, force)
    plan = _plan(request)
    files: dict[str, str] = {}
    for target in formats:
        arguments = request.arguments + file_arguments("--format", target, name)
        command = command_line(arguments + options.arguments(target))
        files |= _emit(target, plan, stem, command, options)
    return write_files({Path(out, file): text for file, text in files.items()}, force)


def load(
    structure: str | Structure,
    degree: int | None = None,
    *,
    only: Iterable[str] = (),
    responses: int = 1,
    compiled: bool = False,
    define: Definitions = (),
    data: Texts = (),
    fixed: Texts = (),
    population: Mapping[str, Size] | None = None,
) -> ModuleType:
    """The Python module that `generate` would write, in memory. Recent ones are cached.

    Parameters
    ----------
    structure : str
        The design, such as ``"A x B / C"``.
    degree : int, optional
        Hold the polykays of degrees 1 to `degree`. Leave it out with `only` or `define`.
    only : iterable of str
        Keys. If any are given, the module holds just these.
    responses : int
        The number of arrays that joint polykays are taken of.
    compiled : bool
        Whether to compute in C, with the same arguments and results. The first call builds the
        generated C with the system's compiler, and keeps the library in the user's cache folder.
    define : mapping of str to str
        Expressions by name. Each becomes a function, and may use the names before it.
    data, fixed, population
        The arrays and populations of the definitions, as for `generate`.

    Returns
    -------
    module
        It has `polykays`, `variance_components` and the other functions of a generated module.
        With `define`, it has a function for each definition, and `estimates` for them all.

    Examples
    --------
    >>> load("A", 4).polykay("k2", [1, 2, 6])
    7.0
    >>> module = load("A", define={"square": "Var_i(y[i])^2"})
    >>> print(round(module.square([1, 2, 6, 7, 9]), 4))
    127.5667
    """
    request = _request(structure, degree, responses, only, define, data, fixed, population)
    return _load(request, bool(compiled))


def load_to_run_once(structure: Structure, degree: int, responses: int = 1) -> ModuleType:
    """The same functions. Past a small size they run tables, which are quicker to write."""
    request = make_request(structure, degree, responses)
    small = count_orbits(structure, degree, responses) <= _MAX_QUICK_FORMULAS
    return _load(request if small else replace(request, in_formulas=False), False)


def _request(
    structure: str | Structure,
    degree: int | None,
    responses: int,
    only: Iterable[str],
    define: Definitions,
    data: Texts,
    fixed: Texts,
    population: Mapping[str, Size] | None,
    symbols: Symbols = None,
) -> Request | DefinitionRequest:
    if not define:
        if data or fixed or population:
            raise InputError(
                "--data, --fixed and --population go with --define. A module of polykays takes "
                "its populations when `variance_components` is called."
            )
        return make_request(structure, degree, responses, only)
    if degree is not None or only or responses != 1:
        raise InputError(
            "A module holds either definitions or polykays. With --define, leave out --degree, "
            "--only and --responses: a definition may name any key, and --data declares arrays."
        )

    from polykay_gen.backends.definitions.names import check_names
    from polykay_gen.language.definitions import written_definitions
    from polykay_gen.plan.definitions import DefinitionRequest

    setting = make_setting(structure, data, fixed, population, symbols)
    request = DefinitionRequest(setting, written_definitions(define))
    check_names(request)
    return request


def _plan(request: Request | DefinitionRequest) -> Plan | DefinitionPlan:
    if isinstance(request, Request):
        return make_plan(request)

    from polykay_gen.plan.definitions import DefinitionPlan

    plan = DefinitionPlan(request)
    for note in dict.fromkeys(note for own in plan.definitions for note in own.notes):
        warn(note)
    return plan


def _emit(
    target: str, plan: Plan | DefinitionPlan, name: str, command: str, options: Options
) -> dict[str, str]:
    if not isinstance(plan, Plan) and target != "latex":
        from polykay_gen.backends.definitions.code import emit_code

        return emit_code(target, plan, name, command)
    package = "backends" if isinstance(plan, Plan) else "backends.definitions"
    emit: Callable[..., dict[str, str]] = import_module(f"polykay_gen.{package}.{target}").emit
    return emit(plan, name, command, options)


@lru_cache(maxsize=16)
def _load(request: Request | DefinitionRequest, compiled: bool) -> ModuleType:
    if compiled:
        find_compiler()  # If there is none, say so before the long work.
    name, plan = default_name(request), _plan(request)
    module = ModuleType(name)
    arguments = plan, name, command_line(request.arguments), Options()
    for filename, source in _emit("python", *arguments).items():
        exec(compile(source, f"<{filename}>", "exec"), module.__dict__)
    if compiled:
        _compute_in_c(module, plan, _emit("c", *arguments))
    if isinstance(request, Request):
        # Another process cannot import this module, so a pickled result says how to load it.
        module.VarianceComponents.__reduce__ = lambda result: (_result, (request,), vars(result))
    return module


def _compute_in_c(module: ModuleType, plan: Plan | DefinitionPlan, files: dict[str, str]) -> None:
    from polykay_gen.backends import compiled
    from polykay_gen.backends.definitions import compiled as compiled_definitions

    if isinstance(plan, Plan):
        compiled.attach(module, build_library(compiled.with_entry(files)), module.__name__)
    else:
        compiled_definitions.attach(module, build_library(files), plan)


def _result(request: Request) -> object:
    return object.__new__(_load(request, False).VarianceComponents)
