"""The generated C as source: warnings, sanitizers, threads, failed allocations and C++."""

import sys
from pathlib import Path

import numpy as np
import pytest
from c_module import CModule
from support import ROOT, STRICT_C, call, package, tool

from polykay_gen import generate, load
from polykay_gen.backends.runtime import paste
from polykay_gen.plan import kronecker

DRIVER = Path(__file__).with_name("driver.c")
STRICT_CPP = ["-x", "c++", "-Wall", "-Wextra", "-Werror", "-fsyntax-only"]
REQUESTS = {
    "main": ("A x B / C", 4, {}),
    "degree 1": ("A", 1, {}),
    "no cells": ("A x B", 2, {}),
    "only": ("A x B", None, {"only": ["0011/0101"]}),
    "joint": ("A / B", 4, {"responses": 2}),
    "step tables": ("A x B / C", 4, {}),
    "Kronecker tables": ("A x B x C", 4, {}),
}


@pytest.fixture(params=REQUESTS, scope="module")
def source(request, tmp_path_factory):
    structure, degree, options = REQUESTS[request.param]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kronecker, "MIN_FACTORS", 3)
        if "tables" in request.param:
            patch.setattr("polykay_gen.plan.request.MAX_FORMULAS", 0)
        folder = tmp_path_factory.mktemp("source")
        return generate(structure, degree, formats="c", out=folder, name="m", **options)[1]


def run_driver(source, sanitizers):
    program = source.with_name("driver")
    flags = ["-O1", f"-fsanitize={sanitizers}", "-fno-sanitize-recover=all", "-pthread"]
    wrap = "-Wl,--wrap=malloc,--wrap=calloc"
    call(
        tool("gcc"),
        *STRICT_C,
        *flags,
        "-I",
        source.parent,
        DRIVER,
        source,
        wrap,
        "-o",
        program,
        "-lm",
    )
    assert call(program) == ""


def test_clean_under_sanitizers_threads_and_failing_allocations(source):
    run_driver(source, "address,undefined")


def test_every_runtime_file_is_pasted_unchanged(tmp_path, monkeypatch):
    monkeypatch.setattr(kronecker, "MIN_FACTORS", 3)
    sources = [paste("c", "python_entry.c")]  # Only compiled=True adds this one.
    for most, structure, degree in [(400, "A / B", 1), (400, "A / B", 2), (0, "A x B x C", 4)]:
        monkeypatch.setattr("polykay_gen.plan.request.MAX_FORMULAS", most)
        path = generate(structure, degree, formats="c", out=tmp_path)[1]
        sources.append(path.read_text(encoding="utf-8"))
    for structure, text, options in [
        ("A / B", "se(E_i(E_j(y[i,j])^20))", {"unequal": "B"}),
        ("A", "Var_i(E_j(k[i,j]))", {"data": "k[A,A]", "symmetric": "k"}),
        ("A x B", "E_i(y[i,a] - y[i,b])", {}),
        ("A x B", "E_ij(E_a(y[i,a] * y[j,a])^3)", {"fixed": "B"}),
    ]:
        name = "t[a,b]" if "y[i,b]" in text else "t"
        path = generate(structure, define={name: text}, formats="c", out=tmp_path, **options)[1]
        sources.append(path.read_text(encoding="utf-8"))
    for path in ROOT.glob("templates/c/runtime/*.c"):
        assert path.read_text(encoding="utf-8") in "\n".join([*sources, ""]), path.name


def test_no_warning_and_no_mutable_global(source):
    built = source.with_suffix(".o")
    call(tool("clang"), *STRICT_C, "-fsyntax-only", source)
    call(tool("g++"), *STRICT_CPP, source)
    call(tool("gcc"), *STRICT_C, "-O3", "-fPIC", "-c", source, "-o", built)
    symbols = [line.split()[-2:] for line in call(tool("nm"), built).splitlines()]
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    assert all(name.startswith("m_") for kind, name in symbols if kind in "TR")


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("structure", ["person x item", "Exam x Operator x Form"])
def test_no_name_is_a_standard_macro(structure, bare, tmp_path):
    source = generate(structure, 2, formats="c", out=tmp_path, bare=bare)[1]
    headers = "assert complex ctype errno float iso646 limits signal stdbool stdio tgmath time"
    included = [word for header in headers.split() for word in ("-include", f"{header}.h")]
    call(tool("gcc"), *STRICT_C, *included, "-fsyntax-only", source)
    call(tool("g++"), *included, *STRICT_CPP, source)


@pytest.mark.parametrize("target", ["x86_64-windows-gnu", "aarch64-macos", "aarch64-linux-musl"])
def test_the_gallery_compiles_for_other_systems(target, tmp_path):
    package("ziglang")
    sources = sorted(ROOT.glob("generated/*.c"))
    assert sources
    for source in sources:
        built = tmp_path / f"{source.stem}.o"
        call(
            sys.executable,
            "-m",
            "ziglang",
            "cc",
            "-target",
            target,
            *STRICT_C,
            "-c",
            source,
            "-o",
            built,
        )
        assert built.stat().st_size


def test_the_narrow_vectors_of_other_processors_give_the_same_values(tmp_path):
    source = generate("A / B", 4, formats="c", out=tmp_path, name="m")[1]
    python, y = load("A / B", 4), np.random.default_rng(0).normal(size=(11, 7))
    wide = CModule(source, python).polykays(y)
    source.write_text(source.read_text("utf-8").replace("defined(__x86_64__)", "0"), "utf-8")
    assert CModule(source, python).polykays(y) == wide == pytest.approx(python.polykays(y))


def test_two_modules_link_into_one_cpp_program(tmp_path):
    objects = []
    for structure, name in [("A", "one"), ("A / B", "two")]:
        path = generate(structure, 2, formats="c", out=tmp_path, name=name)[1]
        objects.append(path.with_suffix(".o"))
        call(tool("gcc"), *STRICT_C, "-c", path, "-o", objects[-1])
    (tmp_path / "main.cpp").write_text(
        '#include <cstdio>\n#include "one.h"\n#include "two.h"\n'
        "int main() { double y[] = {1, 2, 6, 7}, a[ONE_KEY_COUNT], b[TWO_KEY_COUNT];\n"
        "size_t n[] = {3}, m[] = {2, 2}; one_polykays(y, n, a); two_polykays(y, m, b);\n"
        'std::printf("%s %g %s %g", one_keys[1], a[1], two_keys[1], b[1]); }\n'
    )
    call(tool("g++"), "-Wall", "-Werror", tmp_path / "main.cpp", *objects, "-o", tmp_path / "main")
    assert call(tmp_path / "main") == "00 7 00/00 0.5"
