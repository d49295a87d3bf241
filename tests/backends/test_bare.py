"""Bare Python, C and R, against the definitions and the full module's exact values."""

import ast
import re
import sys

import numpy as np
import pandas as pd
import pytest
from bare_modules import LANGUAGES, Bare, bare
from oracle import Definitions, integers, rows_of
from support import ROOT, STRICT_C, call, run, tool

from polykay_gen import generate, load
from polykay_gen.backends.runtime import python_runtime

each_language = pytest.mark.parametrize("language", LANGUAGES)


@each_language
@pytest.mark.parametrize(("structure", "levels"), [("A x (B / C)", (3, 3, 3)), ("C(A) A", (4, 3))])
def test_against_the_definitions(language, structure, levels):
    y = integers(levels)
    truth, found = Definitions(structure, [y] * 3), bare(structure, 3).polykays(language, y)
    for key in (key for key in found if len(rows_of(key)[0]) == 3):
        assert found[key] == pytest.approx(truth.polykay(rows_of(key)), 1e-11)


@each_language
@pytest.mark.parametrize(
    ("structure", "levels", "responses"),
    [
        ("A", (6,), 1),
        ("A x B / C", (5, 4, 2), 1),
        ("A x B / C", (4, 6, 1), 1),
        ("A x B / C", (3, 5, 4), 1),
        ("A / B", (4, 4), 2),
    ],
)
def test_polykays_and_components_equal_the_exact_ones(language, structure, levels, responses):
    module, full = bare(structure, 4, responses=responses), load(structure, 4, responses=responses)
    y = integers((responses, *levels))
    assert module.python.KEYS == full.KEYS
    exact = full.polykays(*y, exact=True)
    assert module.polykays(language, *y) == pytest.approx(exact, 1e-10, nan_ok=True)
    expected = full.variance_components(*y, exact=True)
    estimates, covariance = module.components(language, len(expected.names), *y)
    np.testing.assert_allclose(estimates, expected.estimates.astype(float), 1e-10)
    np.testing.assert_allclose(covariance, expected.covariance.astype(float), 1e-9)


@each_language
@pytest.mark.parametrize("levels", [(4, 4, 5, 9), (5, 9, 4, 4), (4, 5, 9, 4)])
def test_every_order_of_a_matrix_product(language, levels):
    keys = ("0011/0101/0110/0000", "0011/0101/0123/0011", "001/010/011/012")
    structure, y = "A x B x C x D", integers(levels)
    exact = load(structure, only=keys).polykays(y, exact=True)
    assert bare(structure, None, only=keys).polykays(language, y) == pytest.approx(exact, 1e-9)


@each_language
def test_a_formula_of_hundreds_of_terms(language):
    y = integers((30,))
    exact = load("A", only=["k(24)"]).polykays(y, exact=True)
    assert bare("A", None, only=("k(24)",)).polykays(language, y) == pytest.approx(exact, 1e-6)


@pytest.mark.parametrize(
    "structure",
    [
        '`é */ """ \\` x `日本` / `a-b`',
        "Nurse x Assay",
        "Operator x Kit / Year",
        "Site / Sample / `sample`",
    ],
)
def test_names_stay_text(structure):
    module, full = Bare(structure, 2), load(structure, 2)
    y = integers((3, 4, 2)[: len(full.FACTORS)])
    for language in LANGUAGES:
        assert module.polykays(language, y) == pytest.approx(full.polykays(y, exact=True))
    names = full.variance_components(y).names
    assert module.python.variance_components(y).names == names
    in_r = module.in_r("utf8ToInt(paste(names(m_variance_components(%s)[[1]]), collapse = ''))", y)
    assert "".join(map(chr, in_r.astype(int))) == "".join(names)


def test_python_takes_batches_tables_and_masks():
    module, y = bare("A x B / C", 4, responses=1).python, integers((2, 3, 4, 5, 2))
    full = load("A x B / C", 4)
    found, expected = module.polykays(y.astype(np.int8)), full.polykays(y)
    np.testing.assert_allclose(list(found.values()), list(expected.values()), 1e-9, 1e-12)
    found, expected = module.variance_components(y), full.variance_components(y)
    np.testing.assert_allclose(found.covariance, expected.covariance, 1e-9)
    one = bare("A", 4, responses=1).python
    assert one.polykays(pd.Series([1, 2, 6]))["00"] == one.k_00(one.EffectSums([1, 2, 6])) == 7
    assert np.isnan(one.polykays(np.ma.masked_equal([1, 2, 6], 6))["00"])


def test_r_says_what_is_wrong_with_an_array():
    module = bare("A x B / C", 4, responses=1)
    for y, cause in [("matrix(1:4, 2)", "3 dimension"), ("letters", "numbers")]:
        caught = f"tryCatch(m_polykays({y}), error = function(e) grepl('{cause}', e$message))"
        assert module.in_r(caught) == 1


def test_r_reads_one_column_and_runs_in_the_c_locale(monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    module = Bare("`é`", 4)
    assert (module.folder / "m.R").read_bytes().isascii()
    columns = "scale(x, scale = FALSE), data.frame(x)"
    found = f"sapply(list({columns}), function(y) m_polykays(y)[['00']])"
    script = f"{{source('m.R', encoding = 'UTF-8'); x <- c(1, 2, 6, 7, 9); {found}}}"
    assert module.in_r(script).tolist() == [11.5, 11.5]


@pytest.mark.parametrize(
    "options", [["--structure", "A / B", "--only", "00/01"], ["--structure", "A", "--degree", 4]]
)
def test_small_requests_hold_only_what_they_use(options, tmp_path):
    result = run(*options, "--bare", "--format", "python", "--out", tmp_path, "--name", "m")
    source = (tmp_path / "m.py").read_text(encoding="utf-8")
    unused = ["einsum.py", "slices.py"]
    assert result.exit_code == 0 and not any(python_runtime(f).code in source for f in unused)
    imported = set(re.findall(r"^\s*(?:import|from) (\w+)", source, re.MULTILINE))
    assert imported - sys.stdlib_module_names == {"numpy"}
    assert "Fraction" not in source and ast.parse(source)


@pytest.mark.parametrize(
    ("structure", "degree", "only"),
    [("A x B / C", 4, ()), ("A x B", 1, ()), ("A", 1, ()), ("A / B", None, ["00/00"])],
)
def test_bare_c_has_no_warning(structure, degree, only, tmp_path):
    source = generate(structure, degree, only=only, formats="c", out=tmp_path, bare=True)[1]
    call(tool("clang"), *STRICT_C, "-fsyntax-only", source)
    call(tool("gcc"), *STRICT_C, "-c", source, "-o", tmp_path / "m.o")


@pytest.mark.parametrize("options", [["--bare"], ["--format", "r"]])
def test_too_large_for_formulas(options, tmp_path):
    result = run("--structure", "A x B x C x D", "--degree", 4, "--out", tmp_path, *options)
    assert result.exit_code == 2 and "400 polykays" in result.stderr and "--only" in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("target", "option"), [("latex", "--bare"), ("c", "--fragments"), ("r", "--symbols=a")]
)
def test_an_option_that_no_format_heeds(target, option, tmp_path):
    result = run("--structure", "A", "--degree", 2, "--out", tmp_path, "--format", target, option)
    assert result.exit_code == 2 and "Add --format" in result.stderr


def test_the_examples_in_the_manual(tmp_path):
    page = (ROOT / "docs" / "generated.md").read_text(encoding="utf-8")
    python, r = (re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("python", "r"))
    assert python in (ROOT / "generated" / "bare.py").read_text(encoding="utf-8")
    generate("A", 4, formats="r", out=tmp_path / "generated", name="cumulants")
    (tmp_path / "main.R").write_text(r)
    assert call(tool("Rscript"), "main.R", cwd=tmp_path).split()[-1] == r.split()[-1]
