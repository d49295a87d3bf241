"""The files of `design`: read back, compiled and run."""

import runpy
import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.io import mmread
from support import ROOT, STRICT_C, call, compile_latex, run, tool

from polykay_gen import design_matrices

FORMATS = ["mtx", "csv", "python", "c", "latex"]
COUNTS = np.array([[[2, 0], [0, 0], [1, 3]], [[1, 0], [0, 0], [0, 1]]])

DRIVER = r"""
#include <stdint.h>
#include <stdio.h>
#include "m.h"

int main(void)
{
    size_t shape[2], ones[8], huge[] = {SIZE_MAX / 16, 9, 9}, one[] = {1, 1, 2}, none[] = {1, 0, 1};
    size_t many[] = {SIZE_MAX / 8, SIZE_MAX};
    double dense[8 * 12];
    for (int keep = 0; keep < 2; keep++)
        for (int e = 0; e < m_EFFECTS; e++) {
            if (m_shape(e, m_levels, m_counts, keep, shape)) return 1;
            if (m_columns(e, m_levels, m_counts, keep, ones)) return 2;
            if (m_matrix(e, m_levels, m_counts, keep, dense)) return 3;
            printf("%s", m_effects[e]);
            for (size_t i = 0; i < shape[0]; i++)
                if (dense[i * shape[1] + ones[i]] != 1) return 4;
            for (size_t i = 0; i < shape[0] * shape[1]; i++) printf(" %g", dense[i]);
            printf("\n");
        }
    return m_shape(0, huge, m_counts, 0, shape) != m_TOO_LARGE
        || m_shape(0, one, many, 0, shape) != m_TOO_LARGE
        || m_shape(0, none, m_counts, 0, shape) != m_BAD_ARGUMENT
        || m_shape(m_EFFECTS, m_levels, m_counts, 0, shape) != m_BAD_ARGUMENT
        || m_matrix(0, m_levels, m_counts, 0, NULL) != m_BAD_ARGUMENT;
}
"""


def indicators(effect, keep_empty):
    """The matrix for COUNTS, by comparing each observation's levels with each column's."""
    axes = ["ABC".index(factor) for factor in effect.split(":") if factor != "mean"]
    cells = list(np.ndindex(COUNTS.shape))
    rows = [tuple(cell[k] for k in axes) for cell in cells for _ in range(COUNTS[cell])]
    columns = sorted({tuple(cell[k] for k in axes) for cell in cells} if keep_empty else set(rows))
    return np.array([[row == column for column in columns] for row in rows], dtype=float)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("design")
    design_matrices("A x (B / C)", counts=COUNTS).write(FORMATS, out, "m")
    return out


EFFECTS = ["mean", "A", "B", "A:B", "B:C", "A:B:C"]


@pytest.mark.parametrize("effect", EFFECTS)
def test_matrix_market_and_csv_read_back(folder, effect):
    stem, expected = f"m_{effect.replace(':', '_')}", indicators(effect, False)
    assert_array_equal(mmread(folder / f"{stem}.mtx").toarray(), expected)
    assert_array_equal(pd.read_csv(folder / f"{stem}.csv", index_col=0), expected)
    columns = pd.read_csv(folder / "m.columns.csv", index_col=0).loc[[f"{stem}.mtx"]]
    assert len(columns) == expected.shape[1]


def test_columns_are_labelled(folder):
    header = list(pd.read_csv(folder / "m_B_C.csv", index_col=0))
    assert header == ["B[1]:C[1]", "B[3]:C[1]", "B[3]:C[2]"]
    assert "m_B_C.mtx,B:C,2,,3,1\n" in (folder / "m.columns.csv").read_text()


def test_generated_python(folder):
    module = runpy.run_path(str(folder / "m.py"))
    assert list(module["EFFECTS"]) == EFFECTS
    for effect in EFFECTS:
        assert_array_equal(module["matrix"](effect), indicators(effect, False))
        assert_array_equal(module["matrix"](effect, COUNTS, True), indicators(effect, True))
        formula = module["incidence"]() @ module["kronecker"](effect, COUNTS.shape)
        assert_array_equal(formula, indicators(effect, True))
    for arguments in [("C",), ("A", -COUNTS), ("A", COUNTS / 2), ("A", COUNTS[0])]:
        with pytest.raises(ValueError):
            module["matrix"](*arguments)


@pytest.mark.parametrize(("c", "driver"), [("gcc", "g++"), ("clang", "clang++")])
def test_generated_c_from_cpp(folder, c, driver):
    (folder / "main.cpp").write_text(DRIVER)
    call(tool(c), *STRICT_C, "-Wconversion", "-c", "m.c", cwd=folder)
    call(tool(driver), "-Wall", "-Werror", "main.cpp", "m.o", "-o", "main", cwd=folder)
    assert call(folder / "main").splitlines() == [
        " ".join([effect, *(f"{x:g}" for x in indicators(effect, keep).flat)])
        for keep in (False, True)
        for effect in EFFECTS
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        "--structure 'coding / B' --levels coding=2 --levels B=3,1 --counts 1,0,2,2 --keep-empty",
        "blocks.csv --structure 'rep / block' --response simulated_yield --sort-rows",
        "--structure A --name symbolic",
    ],
)
def test_the_header_has_the_command_that_makes_the_same_file(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(ROOT / "examples")
    run("design", *shlex.split(arguments), "--format", "python", "--out", tmp_path)
    (path,) = tmp_path.iterdir()
    text = path.read_text()
    runpy.run_path(str(path))
    command = " ".join(line[1:] for line in text.splitlines() if line.startswith("#   "))
    assert run(*shlex.split(command)[1:], "--out", tmp_path).exit_code == 0
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]


def test_only_our_own_files_are_replaced(tmp_path):
    matrices = design_matrices("A", levels=[2])
    assert matrices.write(FORMATS, tmp_path) == matrices.write(FORMATS, tmp_path)
    (tmp_path / "design_A_A.csv").write_text("mine")
    done = run("design", "--structure", "A", "--levels", 2, "--format", "csv", "--out", tmp_path)
    assert "--force" in done.stderr
    assert (tmp_path / "design_A_A.csv").read_text() == "mine"


def test_users_text_stays_text(tmp_path):
    names = ['=a*/ """ ??/', "\\input{x}$%_\\", "日本", "../" + "W" * 90]
    frame = pd.DataFrame(dict.fromkeys(names, ("=1+1", 'a,"b"', "\x1b[2J")), index=["@x", "y", "z"])
    matrices = design_matrices(" x ".join(f"`{name}`" for name in names), frame)
    paths = matrices.write(FORMATS, tmp_path, "m")
    assert set(paths) == set(tmp_path.iterdir())
    assert len(paths) == 2 * 16 + 6
    assert r"\input" not in matrices._repr_latex_()
    assert runpy.run_path(str(tmp_path / "m.py"))["FACTORS"] == tuple(names)
    call(tool("gcc"), *STRICT_C, "-c", "m.c", cwd=tmp_path)
    compile_latex(tmp_path / "m.tex")
    for path in tmp_path.glob("*.csv"):
        cells = pd.read_csv(path, header=None, dtype=str, keep_default_na=False).to_numpy()
        assert not any(cell.startswith(("=", "@", "\x1b")) for cell in cells.flat)


@pytest.mark.parametrize(
    "model",
    [
        {"structure": "A x B x C"},
        {"structure": "laboratory x Wavelength / MMMMMM", "counts": COUNTS},
        {"structure": " / ".join("ABCDEFGHIJKLMN"), "counts": 2},
    ],
)
def test_latex_compiles_within_its_margins(tmp_path, model):
    compile_latex(*design_matrices(**model).write("latex", tmp_path))


def test_spaces_and_joiners_in_a_label_are_kept(tmp_path):
    labels = ["lot\u00a01", "東\u3000京", "می\u200cرود"]
    design_matrices("A", pd.DataFrame({"A": labels})).write("csv", tmp_path, "m")
    assert set(pd.read_csv(tmp_path / "m_A.csv").columns[1:]) == {f"A[{text}]" for text in labels}


def test_a_name_that_would_hide_a_c_header_is_refused(tmp_path):
    for command in ["design", "--structure", "A", "--format"], ["ratio", "--closed-forms"]:
        assert "stdint.h" in run(*command, "c", "--name", "stdint", "--out", tmp_path).stderr
