"""The generated C as source: warnings, sanitizers, threads, failed allocations and C++."""

from pathlib import Path

import pytest
from support import STRICT_C, call, tool

from polykay_gen import generate
from polykay_gen.plan import kronecker

DRIVER = Path(__file__).with_name("driver.c")
REQUESTS = {
    "main": ("A x B / C", 4, {}),
    "degree 1": ("A", 1, {}),
    "no cells": ("A x B", 2, {}),
    "only": ("A x B", None, {"only": ["0011/0101"]}),
    "joint": ("A / B", 4, {"responses": 2}),
    "step tables": ("A x B / C", 4, {}),
    "Kronecker tables": ("A x B x C", 4, {}),
}


@pytest.fixture(params=REQUESTS)
def source(request, tmp_path, monkeypatch):
    structure, degree, options = REQUESTS[request.param]
    monkeypatch.setattr(kronecker, "MIN_FACTORS", 3)
    if "tables" in request.param:
        monkeypatch.setattr("polykay_gen.plan.request.MAX_FORMULAS", 0)
    return generate(structure, degree, formats="c", out=tmp_path, name="m", **options)[1]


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


def test_no_warning_and_no_mutable_global(source):
    built = source.with_suffix(".o")
    call(tool("clang"), *STRICT_C, "-fsyntax-only", source)
    call(tool("gcc"), *STRICT_C, "-O3", "-fPIC", "-c", source, "-o", built)
    symbols = [line.split()[-2:] for line in call(tool("nm"), built).splitlines()]
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    assert all(name.startswith("m_") for kind, name in symbols if kind in "TR")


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
