"""`evaluate` against exact values, textbook formulas and generated code on padded arrays."""

import json
import math
import pickle
import tracemalloc
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, run

from polykay_gen import evaluate, load
from polykay_gen.evaluation.ragged import Ragged

GROUPS = [[5, 6, 5, 4], [1, 6, 5, 9, 2, 7], [4, 5, 5, 6, 8], [10, 4, 5, 0], [3, 3, 8, 1, 9, 9, 2]]
DEFINE = {
    "mean": "E_ij(y[i,j])",
    "between": "Var_i(E_j(y[i,j]))",
    "within": "E_i(Var_j(y[i,j]))",
    "unequal": "Var_i(Var_j(y[i,j]))",
}
EXACT = [507 / 100, -2143 / 1400, 497 / 60, 1241189 / 126000]
ERRORS = [0.141067360, 0.730927408, 3.046236293, 24.842406731]
RATINGS = np.array(
    [
        [np.nan, 7, 5, 8, 6, 9],
        [3, np.nan, 2, 4, 4, 6],
        [5, 6, np.nan, 9, 5, 8],
        [2, 4, 1, np.nan, 3, 3],
        [6, 5, 4, 7, np.nan, 9],
        [4, 8, 3, 5, 7, np.nan],
    ]
)


def long(array, *factors):
    cells = np.nonzero(~np.isnan(array))
    labels = {name: [f"L{code + 1}" for code in codes] for name, codes in zip(factors, cells)}
    return pd.DataFrame({**labels, "y": array[cells]}).sample(frac=1, random_state=0)


def padded(groups):
    return np.array(list(zip_longest(*groups, fillvalue=np.nan)), float).T


def numbers(value):
    return [value.estimate, value.se, value.lower, value.upper]


@pytest.fixture
def never_padded(monkeypatch):
    monkeypatch.delattr(Ragged, "padded")


@pytest.mark.parametrize("form", ["long", "no trials", "wide", "parquet", "npy", "npz", "grid"])
def test_every_form_of_one_table_gives_the_exact_values(form, tmp_path, never_padded):
    array, path, options = padded(GROUPS), tmp_path / f"data.{form}", ["--response", "y"]
    table = long(array, "A", "B")
    if form == "long":
        table.to_csv(path, index=False)
    elif form == "no trials":
        table.drop(columns="B").to_csv(path, index=False)
    elif form == "wide":
        table.pivot(index="A", columns="B", values="y").to_csv(path)
        options = ["--wide", "B"]
    elif form == "parquet":
        table.to_parquet(path)
    elif form == "npz":
        np.savez(path, y=array, other=array + 1)
    elif form == "npy":
        np.save(path, array[:, ::-1])
        options = []
    else:
        path.write_text("\n".join(",".join(map(str, group)) for group in GROUPS))
        options = []
    options += [f"--define={name} = {text}" for name, text in DEFINE.items()]
    result = json.loads(run("evaluate", path, "--structure", "A / B", *options, "--json").stdout)
    assert [d["estimate"] for d in result["definitions"]] == pytest.approx(EXACT, rel=1e-12)
    assert [d["se"] for d in result["definitions"]] == pytest.approx(ERRORS, abs=1e-9)
    assert any("Each A counts equally" in note for note in result["notes"])
    assert result["factors"][1] == {"name": "B", "within": ["A"], "least": 4, "most": 7}


def test_fixed_and_finite_populations(never_padded):
    table, define = long(padded(GROUPS), "A", "B"), {"v": DEFINE["unequal"]}
    fixed = evaluate(table, "A / B", define, "y", fixed="B")
    finite = evaluate(table, "A / B", define, "y", population={"A": 12, "B": 10})
    assert fixed["v"].estimate == pytest.approx(10039027261 / 352800000, rel=1e-12)
    assert finite["v"].estimate == pytest.approx(96637871 / 5600000, rel=1e-12)


def test_one_sample_needs_no_column_of_labels():
    table = pd.DataFrame({"v": [1, 2, 6, 7, 9, 15]})
    value = evaluate(table, "unit", {"v": "Var_i(y[i])"}, "v")["v"]
    assert numbers(value)[:2] == pytest.approx([25.866667, 16.362898412])
    assert numbers(value)[2:] == pytest.approx([-16.1955, 90.3995], rel=1e-3)


def test_a_shared_offset_is_put_back():
    table = long(padded(GROUPS) + 1e9, "A", "B")
    result = evaluate(table, "A / B", DEFINE, "y")
    expected = [1e9 + EXACT[0], *EXACT[1:]]
    assert [value.estimate for value in result.definitions] == pytest.approx(expected, rel=1e-10)


def test_pass_at_16_of_a_file_with_a_row_for_each_task():
    path = Path(__file__).with_name("attempts_by_task.csv")
    result = evaluate(path, "task / trial", {"p": "1 - E_i(E_j(1 - y[i,j])^16)"})
    assert result["p"].estimate == pytest.approx(0.7553750007, abs=1e-10)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(16, 300), st.floats(0, 1)), min_size=2, max_size=8))
def test_high_powers_equal_the_binomial_formula(tasks):
    groups = [np.arange(size) < round(size * rate) for size, rate in tasks]
    each = [math.comb(int(group.sum()), 16) / math.comb(len(group), 16) for group in groups]
    value = evaluate(padded(groups), "task / trial", {"p": "E_i(E_j(y[i,j])^16)"})["p"]
    error = np.std(each, ddof=1) / math.sqrt(len(each))
    assert [value.estimate, value.se] == pytest.approx([np.mean(each), error], abs=1e-12)


@pytest.mark.parametrize(
    ("structure", "unequal", "text"),
    [
        ("A / B / C", "BC", "E_i(Var_j(E_k(y[i,j,k])))"),
        ("A / B / C", "BC", "Var_i(E_jk(y[i,j,k])) / Var_ijk(y[i,j,k])"),
        ("A / B / C", "B", "Var_i(E_j(Var_k(y[i,j,k])))"),
        ("A x B / C", "C", "E_ab(Cov_i(E_k(y[i,a,k]), E_l(y[i,b,l])))"),
        ("A x B / C", "C", "Var_i(E_a(E_k(y[i,a,k])^3))"),
        ("(A / B) x C", "B", "E_a(Var_i(E_j(y[i,j,a])))"),
    ],
)
def test_other_designs_agree_with_generated_code(structure, unequal, text, never_padded):
    random = np.random.default_rng(1)
    y = random.normal(size=(6, 5, 8))
    if "B" in unequal:
        y[np.arange(5) >= random.integers(3, 6, (6, 1))] = np.nan
    if "C" in unequal:
        y[np.arange(8) >= random.integers(6, 9, (6, 5, 1))] = np.nan
    define = {"t": text, "e": "se(t)", "low": "lower(t)", "high": "upper(t)"}
    expected = list(load(structure, define=define, unequal=list(unequal)).estimates(y).values())
    value = evaluate(long(y, "A", "B", "C"), structure, {"t": text}, "y")["t"]
    assert numbers(value) == pytest.approx(expected, rel=1e-9)


def test_a_column_that_lacks_a_factor(never_padded):
    table, lengths = long(padded(GROUPS), "A", "B"), np.array([3.0, 1, 4, 1, 5])
    table["size"] = lengths[table.A.str[1:].astype(int) - 1]
    define, data = {"c": "Cov_i(size[i], E_j(y[i,j]))"}, ["y[A,B]", "size[A]"]
    expected = np.cov(lengths, list(map(np.mean, GROUPS)))[0, 1]
    for source in table, {"y": padded(GROUPS), "size": lengths}:
        assert evaluate(source, "A / B", define, data=data)["c"].estimate == pytest.approx(expected)


def test_an_operation_that_needs_padding_gets_it(monkeypatch):
    monkeypatch.setattr(Ragged, "sum", Ragged.mean)
    result = evaluate(padded(GROUPS), "A / B", DEFINE)
    assert [value.estimate for value in result.definitions] == pytest.approx(EXACT)


def test_memory_follows_the_values():
    tasks = np.concatenate([np.zeros(4000, int), np.repeat(np.arange(1, 2000), 11)])
    table = pd.DataFrame({"task": tasks, "y": np.random.default_rng(0).random(len(tasks))})
    define = {"v": DEFINE["between"], "p": "E_i(E_j(y[i,j])^11)"}
    evaluate(table[3980:4100].query("task < 9"), "task / trial", define, "y")  # This compiles.
    tracemalloc.start()
    result = evaluate(table, "task / trial", define, "y")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    groups = table.groupby("task").y
    assert result["v"].estimate == pytest.approx(groups.mean().var() - (groups.sem() ** 2).mean())
    assert peak < 2000 * 4000 * 8 / 4


def test_an_array_of_results_has_its_labels_in_natural_order():
    y = np.random.default_rng(2).normal(size=(8, 11))
    result = evaluate(long(y, "A", "B"), "A x B", {"S[a,b]": "Cov_i(y[i,a], y[i,b])"}, "y")
    without = np.array([np.cov(np.delete(y, r, 0).T) for r in range(8)])
    np.testing.assert_allclose(result["S"].estimate, np.cov(y.T))
    np.testing.assert_allclose(result["S"].se, np.sqrt(7 * without.var(axis=0)))
    (content,) = json.loads(result.to_json())["definitions"]
    assert content["labels"] == [[f"L{k}" for k in range(1, 12)]] * 2
    assert np.shape(content["upper"]) == (11, 11)
    frame = result.to_frame().set_index("name")
    assert frame.estimate["S[L2, L10]"] == pytest.approx(np.cov(y.T)[1, 9])
    assert "Only the first 36 values of S" in str(result)


def test_an_array_of_results_from_unequal_groups(never_padded):
    random = np.random.default_rng(4)
    y = random.normal(size=(7, 3, 5))
    y[np.arange(5) >= random.integers(2, 6, (7, 3, 1))] = np.nan
    result = evaluate(y, "A x B / C", {"S[a,b]": "Cov_i(E_k(y[i,a,k]), E_l(y[i,b,l]))"})
    noise = (np.nanvar(y, axis=2, ddof=1) / np.isfinite(y).sum(axis=2)).mean(axis=0)
    np.testing.assert_allclose(result["S"].estimate, np.cov(np.nanmean(y, 2).T) - np.diag(noise))
    assert (result["S"].se > 0).all()


def test_the_social_relations_model_from_pairs_and_from_a_matrix():
    define = {"actor": "Var_i(E_j(y[i,j]))", "partner": "Var_j(E_i(y[i,j]))"}
    table = long(RATINGS, "rater", "target")
    listed = evaluate(table, "person", define, "y", pairs="person=rater,target")
    square = evaluate(RATINGS, "person", define, data="y[person,person]")
    for result in listed, square:
        assert [v.estimate for v in result.definitions] == pytest.approx([199 / 90, 293 / 180])
    assert numbers(listed["actor"]) == pytest.approx(numbers(square["actor"]))


def test_pairs_within_teams_and_a_column_of_the_first_level():
    ratings = np.array([RATINGS, RATINGS.T**2, RATINGS[::-1, ::-1] * 3])
    ages = np.random.default_rng(3).integers(20, 60, (3, 6)).astype(float)
    table = long(ratings, "team", "rater", "target")
    table["age"] = ages[tuple(table[name].str[1:].astype(int) - 1 for name in ("team", "rater"))]
    options = {
        "define": {"c": "E_t(Cov_i(age[t,i], E_j(y[t,i,j])))"},
        "data": ["y[team,person,person]", "age[team,person]"],
    }
    result = evaluate(table, "team / person", pairs={"person": ("rater", "target")}, **options)
    expected = load("team / person", **options).c(ratings, ages)
    assert result["c"].estimate == pytest.approx(expected)


def test_either_order_of_a_symmetric_pair_will_do():
    edges = np.where(np.tri(6, k=-1), RATINGS + RATINGS.T >= 11, np.nan)
    table = long(edges, "a", "b").reset_index(drop=True)
    table.loc[::2, ["a", "b"]] = table.loc[::2, ["b", "a"]].to_numpy()
    define = {"triangles": "E_ijk(y[i,j] * y[j,k] * y[k,i])"}
    result = evaluate(table, "node", define, "y", pairs="node=a,b", symmetric="y")
    assert result["triangles"].estimate == pytest.approx(1 / 20)


def test_groups_in_every_medium(tmp_path):
    path = ROOT / "examples" / "attempts.csv"
    command = ["evaluate", path, "--structure", "task / trial", "--response", "passed"]
    command += ["--define", "rate = E_ij(y[i,j])"]
    rates = pd.read_csv(path).groupby(["agent", "task"]).passed.mean().groupby("agent")
    found = json.loads(run(*command, "--by", "agent", "--json").stdout)
    assert [group["group"] for group in found] == ["base", "tuned"]
    assert [g["definitions"][0]["se"] for g in found] == pytest.approx(list(rates.sem()))
    for choice in ["--by", "agent"], ["--where", "agent=tuned"]:
        for form in "text", "csv", "latex", "html":
            printed = run(*command, *choice, "--format", form).stdout
            assert f"{rates.mean()['tuned']:.4f}"[:-1] in printed
    assert run(*command, "--by", "agent", "--plot", tmp_path / "plot.svg").exit_code == 0
    assert "tuned" in (tmp_path / "plot.svg").read_text()


def test_a_result_pickles():
    result = evaluate(padded(GROUPS), "A / B", DEFINE)
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
