"""Unequal groups, and high powers of one average."""

import itertools
from fractions import Fraction as F
from math import comb

import numpy as np
import pytest
from definition_modules import Modules
from support import package

from polykay_gen import InputError, generate, load

GROUPS = [[5, 6, 5, 4], [1, 6, 5, 9, 2, 7], [4, 5, 5, 6, 8], [10, 4, 5, 0], [3, 3, 8, 1, 9, 9, 2]]
DEFINE = {
    "mean": "E_ij(y[i,j])",
    "between": "Var_i(E_j(y[i,j]))",
    "within": "E_i(Var_j(y[i,j]))",
    "spread": "Var_i(Var_j(y[i,j]))",
}
ERRORS = {f"se_{name}": f"se({name})" for name in DEFINE}
EXACT = {
    "infinite": ({}, [F(507, 100), F(-2143, 1400), F(497, 60), F(1241189, 126000)]),
    "fixed": (
        {"fixed": "B"},
        [F(507, 100), F(199, 2000), F(279431, 42000), F(10039027261, 352800000)],
    ),
    "finite": (
        {"population": {"A": 12, "B": 10}},
        [F(507, 100), F(-649, 1008), F(1491, 200), F(96637871, 5600000)],
    ),
}


def padded(groups):
    return np.array(list(itertools.zip_longest(*groups, fillvalue=np.nan)), float).T


@pytest.mark.parametrize("case", EXACT)
def test_exact_values(case, tmp_path):
    options, exact = EXACT[case]
    modules = Modules(tmp_path, "A / B", DEFINE, unequal="B", **options)
    assert list(modules.agreed(padded(GROUPS)).values()) == pytest.approx(exact, rel=1e-12)
    shifted = modules.agreed(padded(GROUPS)[:, ::-1] + 1e9, rel=1e-10)
    assert list(shifted.values())[1:] == pytest.approx(exact[1:], rel=1e-10)
    y = np.random.default_rng(0).normal(size=(5, 6))
    equal = load("A / B", define=DEFINE, **options).estimates(y)
    assert modules.python["estimates"](y) == pytest.approx(equal, rel=1e-11)


def test_errors_in_every_language_and_library(tmp_path):
    modules, y = Modules(tmp_path, "A / B", DEFINE | ERRORS, unequal="B"), padded(GROUPS)
    found, estimates = modules.agreed(y), modules.python["estimates"]
    exact = [0.141067360, 0.730927408, 3.046236293, 24.842406731]
    assert [found[name] for name in ERRORS] == pytest.approx(exact, rel=1e-8)
    listed = "list(" + ", ".join(f"c{tuple(group)}" for group in GROUPS) + ")"
    assert float(modules.run_r(f"cat(m_within({listed}))")) == pytest.approx(497 / 60)
    jax, torch, dask = package("jax"), package("torch"), package("dask.array")
    compiled = load("A / B", define=DEFINE | ERRORS, unequal="B", compiled=True)
    tensor, exact = torch.tensor(y, requires_grad=True), list(map(float, found.values()))
    for values in (
        estimates(GROUPS),
        estimates(np.ma.masked_invalid(y)),
        compiled.estimates(GROUPS),
        jax.jit(estimates)(y),
        dask.compute(estimates(dask.from_array(y, (2, 4))))[0],
        torch.compile(estimates, fullgraph=True, backend="eager")(tensor),
    ):
        assert [values[name].item() for name in found] == pytest.approx(exact, 1e-4)
    modules.python["se_spread"](tensor).backward()
    step = np.zeros_like(y)
    step[1, 3] = 1e-6
    slope = (modules.python["se_spread"](y + step) - modules.python["se_spread"](y - step)) / 2e-6
    assert tensor.grad.isfinite().all() and tensor.grad[1, 3].item() == pytest.approx(slope, 1e-6)


def test_lists_of_long_integers_are_not_rounded_in_silence():
    with pytest.raises(ValueError, match="more digits than a float"):
        load("A / B", define=DEFINE, unequal="B").between([[2**60 + y for y in g] for g in GROUPS])


def test_no_result_has_an_entry_for_an_absent_level():
    with pytest.raises(InputError, match="levels that are absent"):
        load("A / B", define={"d[i,j]": "y[i,j]^2"}, unequal="B")
    module = load("A / B", define={"m[i]": "E_j(d[i,j])"}, let={"d[i,j]": "y[i,j]^2"}, unequal="B")
    assert module.m([[1, 2, 6], [4, 8]]) == pytest.approx([41 / 3, 40])


def test_groups_that_are_too_small(tmp_path):
    modules = Modules(tmp_path, "A / B", DEFINE, unequal="B")
    y = padded([[1, 2, 3, 4], [5], [6, 7, 8, 9], [0]])
    with pytest.raises(ValueError, match=r"2 levels of B .* fewer: 2\. The first is at \[1\]"):
        modules.python["within"](y)
    assert modules.python["mean"](y) == 3.75 and modules.in_c("within", y)[0] == 5
    assert "fewer: 2. The first is at [2]" in modules.r_error(modules.r_call("within", y))
    assert np.isnan(package("jax").jit(modules.python["within"])(y))
    with pytest.raises(ValueError, match="fewer: 2"):
        load("A / B", define=DEFINE, unequal="B", compiled=True).within(y)
    with pytest.raises(ValueError, match="population of B must be a whole number from 4"):
        load("A / B", define=DEFINE, unequal="B", population={"B": 3}).mean(y)


def test_only_a_level_with_no_value_at_all_is_absent(tmp_path):
    define = {"S[a,b]": "Cov_s(E_t(y[s,t,a]), E_t(y[s,t,b]))", "e[a,b]": "se(S[a,b])"}
    modules = Modules(tmp_path, "(A / B) x C", define, unequal="B")
    y = np.random.default_rng(0).normal(size=(6, 5, 3))
    y[0, 1] = y[3, 3:] = np.nan
    groups = [group[~np.isnan(group[:, 0])] for group in y]
    noise = np.mean([np.cov(group.T) / len(group) for group in groups], axis=0)
    assert modules.agreed(y)["S"] == pytest.approx(np.cov(np.nanmean(y, axis=1).T) - noise)
    assert modules.python["S"](groups) == pytest.approx(modules.python["S"](y))
    y[1, 1, 1] = np.nan
    assert np.isnan(modules.agreed(y)["S"][1]).all()


@pytest.mark.parametrize("sizes", [{"B": 3, "C": 3}, {"B": "fixed", "C": 3}])
def test_two_unequal_factors_are_unbiased_over_every_sample(sizes, tmp_path):
    define = {
        "v": "Var_i(E_jk(y[i,j,k]))",
        "w": "E_i(Var_j(E_k(y[i,j,k])))",
        "s": "E_ijk(y[i,j,k])^2",
    }
    modules = Modules(
        tmp_path, "A / B / C", define, unequal=["B", "C"], fixed="A", population=sizes
    )
    population = np.random.default_rng(0).integers(0, 9, (2, 3, 3)).astype(float)
    pairs = [np.arange(3) != gone for gone in range(3)]
    classes = pairs if sizes["B"] == 3 else [np.full(3, True)]
    samples = []
    for kept, first, second in itertools.product(classes, pairs, pairs):
        sample = population.copy()
        sample[0, 0, ~first] = sample[1, 2, ~second] = sample[0, ~kept] = np.nan
        samples.append(sample)
    means = population.mean(axis=2)
    exact = [means.mean(axis=1).var(), means.var(axis=1).mean(), means.mean() ** 2]
    found = modules.python["estimates"](np.array(samples))
    assert [values.mean() for values in found.values()] == pytest.approx(exact, rel=1e-12)
    modules.agreed(samples[0])


def passes(k):
    return {"every": f"E_i(E_j(y[i,j])^{k})", "some": f"1 - E_i((1 - E_j(y[i,j]))^{k})"}


@pytest.mark.parametrize(("k", "unequal"), [(1, "B"), (16, "B"), (16, ()), (100, "B"), (1000, "B")])
def test_pass_rates_equal_the_binomial_formulas(k, unequal, tmp_path):
    modules = Modules(tmp_path, "A / B", passes(k) | {"e": "se(some)"}, unequal=unequal)
    sizes = [k + 5, 2 * k + 5, k + 9] if unequal else [k + 9] * 3
    counts = [k + 3, 1, 0]
    y = padded([np.random.default_rng(0).permutation(n) < c for n, c in zip(sizes, counts)])
    every = [F(comb(c, k), comb(n, k)) for n, c in zip(sizes, counts)]
    some = [float(1 - F(comb(n - c, k), comb(n, k))) for n, c in zip(sizes, counts)]
    exact = [float(sum(every) / 3), np.mean(some), np.std(some, ddof=1) / 3**0.5]
    assert list(modules.agreed(y).values()) == pytest.approx(exact, rel=1e-11, abs=0)


def test_low_and_high_powers_of_real_values():
    attempts = [[0, 1, 0, 0, 0, 0], [1, 1, 0, 1, 1], [0] * 6, [0, 0, 1, 0]]
    found = load("A / B", define=passes(3), unequal="B").estimates(attempts)
    assert found == pytest.approx({"every": 1 / 10, "some": 9 / 16})
    module = load("A / B", define={"v": "Var_i(E_j(2 * y[i,j]^2 + 1)^11)"})
    y = np.random.default_rng(0).random((3, 23))
    power = [np.poly(-(2 * row**2 + 1)) for row in y]  # The elementary symmetric polynomials.
    once, twice = (np.array([p[k] / comb(23, k) for p in power]) for k in (11, 22))
    exact = twice.mean() - (once.sum() ** 2 - (once**2).sum()) / 6
    torch = package("torch")
    for data in (y, torch.tensor(y), package("dask.array").from_array(y)):
        assert float(module.v(data)) == pytest.approx(exact, rel=1e-11)
    assert float(module.v(package("jax.numpy").array(y))) == pytest.approx(exact, rel=1e-3)


def test_a_high_power_is_one_loop_for_jit_and_one_task_for_dask():
    jax, dask = package("jax"), package("dask.array")
    every = load("A / B", define=passes(100), unequal="B").every
    y = np.ones((2, 400))
    y[0, 7], y[1, 200:] = 0, np.nan
    lazy, exact = every(dask.from_array(y, (1, 150))), (3 / 4 + 1) / 2
    assert len(lazy.dask) < 400 and len(jax.make_jaxpr(every)(y).eqns) < 400
    assert [lazy.compute(), jax.jit(every)(y)] == pytest.approx([exact] * 2, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("var(E_ij(y[i,j]))", {}, r"use se\("),
        ("n_B * E_ij(y[i,j])", {}, "differs between groups"),
        ("sum_ij(y[i,j])", {}, "each group counts equally"),
        ("sigma2(A)", {}, "only for equal groups"),
        ("E_ij(y[i,j])", {"unequal": "A"}, "nothing nests A"),
        ("E_i(E_j(y[i,j])^1001)", {}, "limit of 1,000"),
        ("E_i(E_j(y[i,j])^100)", {"population": {"B": 500}}, "over an infinite"),
        ("E_i(E_j(y[i,j])^50 * E_j(y[i,j]^2))", {}, "other values of the same levels"),
    ],
)
def test_bad_requests(text, options, cause):
    with pytest.raises(InputError, match=cause):
        load("A / B", define={"t": text}, **{"unequal": "B"} | options)


def test_a_fixed_factor_that_nests_a_sampled_one_keeps_the_digits():
    y = np.random.default_rng(0).integers(0, 9, (5, 3, 6)).astype(float)
    y[0, 1:], y[1, 2], y[2, 0, 4:] = np.nan, np.nan, np.nan
    let = {"m[i]": "E_jk(y[i,j,k])"}
    define = {"v": "Var_i(m[i])", "square": "v^2", "w": "E_i(Var_j(E_k(y[i,j,k])))"}
    module = load("A / B / C", define=define, let=let, unequal=["B", "C"], fixed="B")
    assert module.estimates(y + 1e9) == pytest.approx(module.estimates(y), rel=1e-10)


def test_latex_says_that_a_bar_is_no_pooled_mean(tmp_path):
    (path,) = generate("A / B", define=DEFINE, unequal="B", formats="latex", out=tmp_path)
    assert "every group counts equally" in path.read_text()
