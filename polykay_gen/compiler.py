"""The compiler's stages in order: request, plan, source text, files."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache, update_wrapper
from importlib import import_module
from pathlib import Path
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from polykay_gen.algebra.sampling import Size
from polykay_gen.backends.building import find_compiler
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
from polykay_gen.errors import InputError
from polykay_gen.language.printing.symbols import Symbols, checked_symbols
from polykay_gen.language.setting import Texts, make_setting
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.request import AnyRequest, checked_level, make_request

# The expression compiler is imported only for definitions, so that `estimate` starts sooner.
if TYPE_CHECKING:
    from polykay_gen.language.written import Definitions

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
    let: Definitions = (),
    symmetric: Texts = (),
    unequal: Texts = (),
    level: float | None = None,
    float32: bool = False,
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
        Expressions by name. Each becomes a function, and may use the names before it. A name with
        indices, such as ``"S[a,b]"``, gives an array.
    data : sequence of str
        With `define`: the arrays and their factors, such as ``["x[A,B]", "z[A,C]"]``. The default
        is one array, ``y``, with every factor.
    fixed : sequence of str
        With `define`: the factors whose levels in the sample are their whole population.
    population : mapping, optional
        With `define`: the number of levels in some factors' populations. ``"finite"`` leaves a
        size open until the call. The default is infinite.
    let : mapping of str to str
        With `define`: names for parts of expressions, such as ``{"c[i]": "y[i] - mu"}``.
    symmetric : sequence of str
        With `define`: the arrays, such as ``k[A,A]``, that equal their transposes.
    unequal : sequence of str
        With `define`: the nested factors whose number of levels differs between groups.
    level : float, optional
        With `define`: the confidence level of ``lower`` and ``upper``. The default is 0.95.
    float32 : bool
        With `define` or `bare`: write Python that keeps 32-bit data in 32 bits, for speed.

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
    setting = _Setting(data, fixed, population, symmetric, unequal, let, level)
    request = _request(structure, degree, responses, only, define, setting, symbols)
    formats = checked_formats(formats)
    stem = default_name(request) if name is None else checked_name(name, formats)
    symbols = checked_symbols(request.structure, symbols)
    options = Options(bool(bare), bool(fragments), basis, symbols, bool(float32))
    options.check(formats)
    _backend(request).check(request, formats, options)
    check_places(Path(out), stem, formats, force)
    plan = _backend(request).plan(request)
    files: dict[str, str] = {}
    for target in formats:
        arguments = request.arguments + file_arguments("--format", target, name)
        command = command_line(arguments + options.arguments(target))
        files |= _backend(request, target).emit(plan, stem, command, options)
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
    let: Definitions = (),
    symmetric: Texts = (),
    unequal: Texts = (),
    level: float | None = None,
    float32: bool = False,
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
    data, fixed, population, let, symmetric, unequal, level, float32
        The options of definitions, as for `generate`.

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
    setting = _Setting(data, fixed, population, symmetric, unequal, let, level)
    request = _request(structure, degree, responses, only, define, setting)
    _backend(request).check(request, ["python"], Options(float32=bool(float32)))
    return _load(request, bool(compiled), bool(float32))


def load_to_run_once(structure: Structure, degree: int, responses: int = 1) -> ModuleType:
    """The same functions. Past a small size they run tables, which are quicker to write."""
    request = make_request(structure, degree, responses)
    small = count_orbits(structure, degree, responses) <= _MAX_QUICK_FORMULAS
    return _load(request if small else replace(request, in_formulas=False), False, False)


class _Setting(NamedTuple):
    """The options that go only with definitions."""

    data: Texts
    fixed: Texts
    population: Mapping[str, Size] | None
    symmetric: Texts
    unequal: Texts
    let: Definitions
    level: float | None


def _request(
    structure: str | Structure,
    degree: int | None,
    responses: int,
    only: Iterable[str],
    define: Definitions,
    given: _Setting,
    symbols: Symbols = None,
) -> AnyRequest:
    if not define:
        if any(given):
            raise InputError(
                "--data, --fixed, --population, --symmetric, --unequal, --let and --level go with "
                "--define. A module of polykays takes its populations when `variance_components` "
                "is called."
            )
        return make_request(structure, degree, responses, only)
    if degree is not None or only or responses != 1:
        raise InputError(
            "A module holds either definitions or polykays. With --define, leave out --degree, "
            "--only and --responses: a definition may name any key, and --data declares arrays."
        )

    from polykay_gen.backends.reserved import check_names
    from polykay_gen.language.written import read_written
    from polykay_gen.plan.definitions import DEFAULT_LEVEL, DefinitionRequest

    data, fixed, population, symmetric, unequal, let, level = given
    setting = make_setting(structure, data, fixed, population, symbols, symmetric, unequal)
    level = DEFAULT_LEVEL if level is None else checked_level(level)
    request = DefinitionRequest(setting, read_written(define, let), level)
    check_names(request)
    return request


def _backend(request: AnyRequest, target: str = "") -> ModuleType:
    """The module for this kind of request: the one for a format, or the one that all share."""
    return import_module(".".join(filter(None, ["polykay_gen.backends", target, request.kind])))


@lru_cache(maxsize=16)
def _load(request: AnyRequest, compiled: bool, float32: bool) -> ModuleType:
    if compiled:
        find_compiler()  # If there is none, say so before the long work.
    backend, name = _backend(request), default_name(request)
    plan = backend.plan(request)
    module: ModuleType = type(name, (ModuleType,), {"__name__": name})(name)
    arguments = plan, name, command_line(request.arguments), Options(float32=float32)
    for filename, source in _backend(request, "python").emit(*arguments).items():
        exec(compile(source, f"<{filename}>", "exec"), module.__dict__)
    # torch.compile would try to import the module that its functions' globals name.
    del vars(module)["__name__"]
    if compiled:
        backend.compute_in_c(module, plan, _backend(request, "c").emit(*arguments))
    # Another process cannot import this module, so what is pickled says how to load it.
    backend.let_results_pickle(module, (_result, (request,)))
    for member in module.__all__:
        if isinstance(function := getattr(module, member), FunctionType):
            setattr(module, member, _Function(function, (request, compiled, float32, member)))
    return module


class _Function:
    """A loaded module's function."""

    def __init__(self, function: Callable[..., Any], origin: tuple[Any, ...]) -> None:
        update_wrapper(self, function)
        self._function, self._origin = function, origin

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._function(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return _function, self._origin

    def __repr__(self) -> str:
        return repr(self._function)


def _function(request: AnyRequest, compiled: bool, float32: bool, name: str) -> object:
    return getattr(_load(request, compiled, float32), name)


def _result(request: AnyRequest) -> object:
    return object.__new__(_load(request, False, False).VarianceComponents)
