"""A reader's view of a module: each function is its formula, and each comment is true."""

import ast
import math
import pickle
import re
import sys
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import sympy
from c_module import CModule, build, compiled
from oracle import integers
from support import ROOT, call, run

from polykay_gen import generate, load, polykay
from polykay_gen.compiler import load_to_run_once
from polykay_gen.lattice.parser import parse_structure

GALLERY = ROOT / "generated" / "polykays_A_x_B_nest_C"
ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Name, ast.Attribute, ast.Constant)


def test_every_key_has_a_function_of_plain_arithmetic():
    module, y = load("A x B / C", 4), integers((4, 5, 4))
    python, c = (GALLERY.with_suffix(s).read_text(encoding="utf-8") for s in (".py", ".c"))
    functions = {n.name: n for n in ast.parse(python).body if isinstance(n, ast.FunctionDef)}
    s, exact = module.EffectSums(y), module.polykays(y, exact=True)
    for key in module.KEYS:
        name = "k_" + key.replace("/", "_")
        assert ast.get_docstring(functions[name]).startswith(f"({key}) estimates")
        nodes = [n for n in ast.walk(functions[name].body[-1]) if isinstance(n, ast.expr)]
        assert all(isinstance(node, ARITHMETIC) for node in nodes)
        assert getattr(module, name)(s) == pytest.approx(exact[key], 1e-10)
        assert f"/* ({key}) estimates" in c and f"double {name}(const effect_sums *s)" in c
    assert max(map(len, (python + c).splitlines())) <= 100


def test_fishers_k4():
    n, s2, s4 = sympy.symbols("n s2 s4")
    found = load("A", 4).k_0000(SimpleNamespace(n_A=n, s_00=s2, s_0000=s4))
    m2, m4 = s2 / n, s4 / n
    fisher = n**2 * ((n + 1) * m4 - 3 * (n - 1) * m2**2) / ((n - 1) * (n - 2) * (n - 3))
    assert sympy.cancel(found - fisher) == 0


def by_its_comment(comment, s, levels):
    """Evaluate Σ notation term by term, by turning it into Python."""
    text = re.sub(r"[²³⁴]", lambda m: f"**{'²³⁴'.index(m[0]) + 2}", comment.replace("'", "_"))
    text = re.sub(r"(?<=[\])\d]) (?=[A-C(])", " * ", text)
    while match := list(re.finditer(r"Σ_([abc_]+) ", text))[-1:]:
        start, end, depth = match[0].start(), match[0].end(), 0
        while end < len(text) and (depth := depth + {"(": 1, ")": -1}.get(text[end], 0)) >= 0:
            end += 1
        loops = "".join(f" for {i} in n_{i[0]}" for i in re.findall("[abc]_*", match[0][1]))
        text = f"{text[:start]}sum({text[match[0].end() : end]}{loops}){text[end:]}"
    return eval(text, {**s, **{f"n_{i}": range(n) for i, n in zip("abc", levels)}})


@pytest.mark.parametrize("structure", ["A x B / C", "A x (B / C)"])
def test_each_sum_is_what_its_comment_says(structure):
    module, y = load(structure, 4), integers((3, 4, 3))
    s = module.EffectSums(y)
    effects = {name: getattr(s, name) for name in dir(s) if name.isupper() and name.isalpha()}
    effects.setdefault("ABC", y - y.mean(-1, keepdims=True))
    names = [name for name in dir(s) if re.match("s_0[^_]", name)]
    assert len(names) > 40
    for name in names:
        comment = " ".join(getattr(module.EffectSums, name).__doc__.split())
        assert getattr(s, name) == pytest.approx(by_its_comment(comment, effects, y.shape)), comment


def test_one_polykay_takes_only_its_own_sums():
    module = load("A x B / C", 4)
    s = module.EffectSums(integers((4, 4, 4)))
    module.k_00_00_00(s)
    assert [name for name in vars(s) if name[0] in "sAB"] == ["ABC2_by_ab", "s_00_00_00"]


@pytest.mark.parametrize(("structure", "responses"), [("A x B / C", 1), ("A / B", 2)])
def test_tables_agree_with_formulas(structure, responses, monkeypatch):
    formulas = load(structure, 4, responses=responses)
    monkeypatch.setattr("polykay_gen.plan.request.MAX_FORMULAS", 0)
    c = build(structure, 4, responses=responses)
    assert hasattr(c.python, "_STEPS") and not hasattr(formulas, "_STEPS")
    for levels, population in [
        ((4, 5, 4), None),
        ((3, 2, 2), [3, 2, math.inf]),
        ((4, 3, 3), [9, 3, 3]),
    ]:
        count = len(formulas.FACTORS)
        y, population = integers((responses, *levels[:count])), population and population[:count]
        exact = formulas.polykays(*y, exact=True)
        assert c.python.polykays(*y, exact=True) == pytest.approx(exact, 0, 0, nan_ok=True)
        assert c.polykays(y) == pytest.approx(exact, 1e-10, nan_ok=True)
        batch = c.python.polykays(*np.stack([y] * 10, 1))
        assert {k: v[-1] for k, v in batch.items()} == pytest.approx(exact, 1e-10, nan_ok=True)
        mine, true = (
            m.variance_components(*y, population=population, exact=True).covariance
            for m in (c.python, formulas)
        )
        assert mine == pytest.approx(true, 0, 0, nan_ok=True)
        in_c = c.variance_components(y, len(true), population)[1]
        np.testing.assert_allclose(in_c, true.astype(float), 1e-10, 1e-10)
    key = formulas.KEYS[3]
    function = getattr(c.python, "k_" + re.sub("[/:]", "_", key))
    assert function(c.python.EffectSums(*y)) == pytest.approx(exact[key])


@pytest.mark.parametrize("levels", [(2, 3), (3, 2), (3, 3), (6, 3)])
def test_covariances_of_degree_6_with_few_levels(levels):
    """Here polykays in the product lack levels. The tables drop their terms, exactly."""
    y, structure = integers(levels), "A / B"
    formulas, tables = load(structure, 6), load_to_run_once(parse_structure(structure), 6)
    a = "000/000" if levels[1] > 2 else "001/001"
    for population in ([levels[0], math.inf], [math.inf, math.inf], [math.inf, levels[1]]):
        try:
            true = tables.estimate_covariance(a, a, y, population, exact=True)
        except ValueError:
            continue
        assert formulas.estimate_covariance(a, a, y, population, exact=True) == true
        assert formulas.estimate_covariance(a, a, y, population) == pytest.approx(true, 1e-9)


def test_openmp_gives_the_same_values(tmp_path):
    source = generate("A x B / C", 3, formats="c", out=tmp_path, name="m")[1]
    y, python = np.random.default_rng(0).normal(size=(1001, 5, 4, 9)), load("A x B / C", 3)
    plain, shared = compiled("A x B / C", 3), CModule(source, python, "-O3", "-fopenmp")
    shape = len(y), len(python.KEYS)
    one, several = (
        c.result("polykays_batch", shape, y, len(y), (5, 4, 9)) for c in (plain, shared)
    )
    np.testing.assert_array_equal(one, several)
    assert shared.status("polykays_batch", y, len(y), (5, 0, 9), np.zeros(shape)) == 2


def test_a_list_of_masked_rows():
    rows = [np.ma.masked_equal(row, 3) for row in ([1, 2], [3, 4])]
    for y in (rows, [rows, rows], [[1, 2], [np.ma.masked, 4]]):
        with pytest.raises(ValueError, match="masked"):
            load("A / B", 2).polykays(y)


def test_a_series_is_read_by_name():
    module, y = load("A / B", 4), integers((4, 3))
    expected = module.variance_components(y, [6, 100]).estimates
    for population in (pd.Series({"B": 100, "A": 6}), pd.Series([6, 100])):
        assert (module.variance_components(y, population).estimates == expected).all()
    with pytest.raises(ValueError, match="population"):
        module.variance_components(y, pd.Series({"B": 100, "Z": 6}))


def test_integers_that_no_one_numpy_type_holds():
    module, y = load("A", 4), [2**63 - 1, 2**63, 2**63 + 4]
    assert module.polykay("k2", y, exact=True) == module.polykay("k2", y) == 7
    assert module.polykay("k2", [2**60 + 1, float(2**60)], exact=True) == Fraction(1, 2)
    cumulants = np.array([100000, 1, 0, 0])
    assert module.moments_from_cumulants(cumulants)[3] == 100000000060000000003
    assert module.moments_from_cumulants(cumulants[:, None])[3] == [100000000060000000003]
    assert module.cumulants_from_moments(np.array([100000, 0, 0, 0]))[3] == -6 * 10**20


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("responses", [1, 2])
def test_overflow_gives_what_a_batch_gives(responses):
    module, y = load("A / B", 4, responses=responses), integers((responses, 4, 4)) * 1e100
    alone, batch = module.variance_components(*y), module.variance_components(*y[:, None])
    assert np.isfinite(alone.estimates).all()
    for name in ("estimates", "covariance", "normal_covariance"):
        np.testing.assert_allclose(getattr(alone, name), getattr(batch, name)[0])


def test_a_result_is_pickled_for_another_process(tmp_path):
    result = load("A / B", 4).variance_components(integers((4, 4)))
    (tmp_path / "result").write_bytes(pickle.dumps(result))
    script = "import pickle; print(pickle.load(open('result', 'rb')).covariance.tolist())"
    assert call(sys.executable, "-c", script, cwd=tmp_path) == f"{result.covariance.tolist()}\n"


def test_k15_gets_a_note(tmp_path):
    result = run("--structure", "A", "--only", "k15", "--format", "python", "--out", tmp_path)
    assert result.exit_code == 0 and "k(5,1)" in result.stderr and "k(15)" in result.stderr


def test_only_reaches_k21(tmp_path):
    assert run("--structure", "A", "--only", "k(21)", "--out", tmp_path).exit_code == 0
    y = integers((25,)).tolist()
    expected = sum(
        weight * math.prod(sum(v ** row.count(s) for v in y) for s in set(row))
        for row, weight in polykay("A", "k(21)").at([25]).items()
    )
    assert load("A", only=["k(21)"]).polykay("k(21)", y, exact=True) == expected


@pytest.mark.parametrize("name", ["stdint", "stddef", "Stdlib", "features"])
def test_a_name_that_would_hide_a_header(name, tmp_path):
    arguments = ["--structure", "A", "--degree", 2, "--name", name, "--out", tmp_path]
    result = run(*arguments)
    assert result.exit_code == 2 and f"{name.lower()}.h" in result.stderr
    assert run(*arguments, "--format", "python").exit_code == 0
