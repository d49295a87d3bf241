"""Fusion, slicing and the choice of order show in the memory that code takes, not in its values."""

import ctypes
import tracemalloc

import numpy as np
import pytest
from definition_modules import Modules, trace_of_power
from support import STRICT_C, call, tool

from polykay_gen import generate, load

RANDOM = np.random.default_rng(0)
HSIC = "E_ij((k[i,j] - E_a(k[a,j]) - E_b(k[i,b]) + E_ab(k[a,b])) * l[i,j])"
KERNELS = {"data": ["k[A,A]", "l[A,A]"], "symmetric": ["k", "l"]}
COUNTING = """
#include <stdlib.h>
size_t largest, total;
static void *counted(size_t count, size_t size)
{
    largest = count > largest ? count : largest, total += count;
    return calloc(count, size);
}
#define calloc counted
#include "m.c"
"""


def values_in_python(function, *arrays):
    """The most values that are held at once."""
    function(*arrays)  # The first call imports parts of NumPy.
    tracemalloc.start()
    function(*arrays)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 8


def values_in_c(folder, structure, text, levels, *arrays, **options):
    """The values of the largest array that is allocated."""
    generate(structure, define={"t": text}, formats="c", out=folder, name="m", **options)
    (folder / "counting.c").write_text(COUNTING)
    call(
        tool("gcc"),
        *STRICT_C,
        "-O1",
        "-shared",
        "-fPIC",
        "counting.c",
        "-o",
        "m.so",
        "-lm",
        cwd=folder,
    )
    library, out = ctypes.CDLL(str(folder / "m.so")), np.empty(1)
    assert library.m_t(*(y.ctypes for y in (*arrays, np.array(levels, np.uintp), out))) == 0
    return ctypes.c_size_t.in_dll(library, "largest").value


@pytest.mark.parametrize("shape", [(1500, 6), (6, 1500)])
def test_the_smaller_matrix_product_is_taken(shape, tmp_path):
    y, text = RANDOM.normal(size=shape), trace_of_power(2)
    assert values_in_python(load("A x B", define={"t": text}, fixed="B").t, y) < 5 * y.size
    assert values_in_c(tmp_path, "A x B", text, shape, y, fixed="B") == y.size
    assert values_in_python(load("A x B", 4).polykays, y) < 20 * y.size


def test_products_fuse_into_their_sums(tmp_path):
    x, z = RANDOM.normal(size=(2, 300, 100))
    text, options = "E_ia(x[i,a]^2 * z[i,a])", {"data": ["x", "z"]}
    assert values_in_python(load("A x B", define={"t": text}, **options).t, x, z) < x.size / 2
    assert (
        values_in_c(tmp_path, "A x B", "E_ia((x[i,a] - E_j(x[j,a]))^4)", x.shape, x, z, **options)
        <= 300
    )


def test_a_matrix_of_samples_by_samples_is_taken_in_slices(tmp_path, monkeypatch):
    monkeypatch.setattr("polykay_gen.plan.schedule.LARGE_SLICE", 10_000)
    y, text = RANDOM.normal(size=(1000, 60)), f"1 * {trace_of_power(3)}"
    assert values_in_python(load("A x B", define={"t": text}, fixed="B").t, y) < 1000**2 / 3
    assert values_in_c(tmp_path, "A x B", text, y.shape, y, fixed="B") == y.size
    k = np.add.outer(y[:, 0], y[:, 0])
    assert values_in_python(load("A", define={"t": HSIC}, **KERNELS).t, k, k) < k.size / 4
    (tmp_path / "k").mkdir()
    assert values_in_c(tmp_path / "k", "A", HSIC, [1000], k, k, **KERNELS) == 1000


SLICED = {
    "powers": (
        "A x B",
        {"t": trace_of_power(4), "e": "se(t)", "q[a,b]": "se(Cov_i(y[i,a], y[i,b])^2 / t)"},
        {"fixed": "B"},
        [(40, 3), (40, 9), (10, 30)],
    ),
    "pairs": (
        "A x B",
        {"v": "E_b(Cov_i(E_j(y[i,b,j]), E_j(y[j,b,i])))", "e": "se(v)", "t[b]": "Var_ij(y[i,b,j])"},
        {"data": ["y[A,B,A]"], "fixed": "B"},
        [(9, 2, 9)],
    ),
}


@pytest.mark.parametrize("case", SLICED)
def test_slices_change_no_value(case, tmp_path, monkeypatch):
    structure, define, options, shapes = SLICED[case]
    whole = load(structure, define=define, **options)
    for size in ("LARGE_SLICE", "SMALL_SLICE"):
        monkeypatch.setattr(f"polykay_gen.plan.schedule.{size}", 70)
    modules = Modules(tmp_path, structure, define, **options)
    assert "_slices(" in (tmp_path / "m.R").read_text()
    for y in (RANDOM.normal(size=shape) for shape in shapes):
        for name, value in modules.agreed(y, rel=1e-8).items():
            assert value == pytest.approx(getattr(whole, name)(y), rel=1e-8)
    call(tool("g++"), "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-xc++", "m.c", cwd=tmp_path)
