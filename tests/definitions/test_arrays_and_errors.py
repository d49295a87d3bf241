"""Results that are arrays, and the jackknife."""

import numpy as np
import pytest
from definition_modules import Modules
from scipy import stats
from support import package

from polykay_gen import InputError, load
from polykay_gen.plan.graph import Count, added, renamed

V = np.array([1, 2, 6, 7, 9, 15])
Y = np.array([[3, 5, 1, 8], [8, 7, 2, 9], [1, 2, 6, 4], [9, 13, 5, 7], [4, 4, 9, 2]])
RATIO = "E_a(Var_i(y[i,a]))^2 / E_ab(Cov_i(y[i,a], y[i,b])^2)"
SQUARE = {
    "S[a,b]": "Cov_i(y[i,a], y[i,b])",
    "Q[a,b]": "n_B * E_c(S[a,c] * S[c,b])",
    "trace": "n_B * E_a(Q[a,a])",
    "R[b,a]": "S[a,b] / (sqrt(S[a,a]) * sqrt(S[b,b]))",
    "e[a,b]": "se(Q[a,b])",
    "low[a,b]": "lower(R[a,b])",
}


def with_errors(text):
    return {"t": text, "e": "se(t)", "low": "lower(t)", "high": "upper(t)"}


def test_a_statistic_for_each_feature(tmp_path):
    define = {"w[a]": "Var_i(y[i,a])^2", "none[a]": "E_i(y[i,a] - y[i,a]) + 2"}
    found = Modules(tmp_path, "A x B", define).agreed(Y)
    assert found["w"] == pytest.approx([3827 / 30, 261 / 2, 511 / 6, 1907 / 30], rel=1e-13)
    assert found["none"].tolist() == [2] * 4


def test_the_square_of_a_covariance_matrix(tmp_path):
    modules = Modules(tmp_path, "A x B", SQUARE, fixed="B")
    found = modules.agreed(Y, rel=1e-9, floor=1e-6)
    assert found["S"] == pytest.approx(np.cov(Y.T)) and found["R"] == pytest.approx(
        np.corrcoef(Y.T)
    )
    assert found["Q"][0] == pytest.approx([3944 / 15, 3047 / 10, -4921 / 30, 1049 / 5], rel=1e-13)
    assert np.trace(found["Q"]) == pytest.approx(found["trace"]) == 16 * 1361 / 24
    without = np.array([modules.python["Q"](np.delete(Y, r, 0)) for r in range(5)])
    assert found["e"] == pytest.approx(np.sqrt(4 * without.var(axis=0)), rel=1e-10)
    assert list(modules.python["estimates"](Y)) == ["trace"]
    compiled = load("A x B", define=SQUARE, fixed="B", compiled=True)
    assert compiled.Q([Y, 2 * Y]) == pytest.approx(np.stack([found["Q"], 16 * found["Q"]]))


def test_two_free_indices_on_one_level_take_distinct_levels_inside_it(tmp_path):
    define = {"P[i,k]": "E_j(y[i,j]) * E_j(y[k,j])", "T[i,k,l]": "P[i,k] * E_j(y[l,j])"}
    found, means = Modules(tmp_path, "A / B", define).agreed(Y), Y.mean(axis=1)
    pairs = (Y.sum(axis=1) ** 2 - (Y**2).sum(axis=1)) / 12
    assert found["P"] == pytest.approx(np.where(np.eye(5), pairs, np.outer(means, means)))
    assert found["T"][0, 1, 2] == pytest.approx(means[:3].prod())
    assert found["T"][[0, 0, 1], [0, 1, 0], [1, 0, 0]] == pytest.approx(pairs[0] * means[1])
    assert found["T"][0, 0, 0] == pytest.approx((15 + 120 + 24 + 40) / 4)


P, Q = np.array([1, 3, 4, 8, 9, 14, 20]), np.array([2, 7, 1, 8, 12, 9, 25])
DCOV = "E_ij((k[i,j] - E_a(k[a,j]) - E_b(k[i,b]) + E_ab(k[a,b])) * l[i,j])"
PAIRS = {"data": ["k[A,A]", "l[A,A]"], "symmetric": ["k", "l"]}
# From an independent enumeration, with the exact t.
INTERVALS = {
    "variance": ("A", "Var_i(y[i])", {}, [V], [25.866667, 16.362898412, -16.1955, 90.3995]),
    "finite": (
        *("A", "Var_i(y[i])", {"population": {"A": 12}}, [V]),
        [23.711111, 10.606123391, -3.5528, 65.5401],
    ),
    "crossed": (
        *("A x B", "E_a(Var_i(y[i,a]))^2", {}, [Y]),
        [158.441667, 117.187183382, -179.973, 453.109],
    ),
    "ratio": ("A x B", RATIO, {"fixed": "B"}, [Y], [2.543828, 4.481482474, -20.0067, 14.9864]),
    "pairs": (
        *("A", DCOV, PAIRS, [abs(np.subtract.outer(x, x)) for x in (P, Q)]),
        [6.971429, 7.075508950, -10.3417, 25.0942],
    ),
}


@pytest.mark.parametrize("case", INTERVALS)
def test_errors_and_intervals(case, tmp_path):
    structure, text, options, arrays, exact = INTERVALS[case]
    found = Modules(tmp_path, structure, with_errors(text), **options).agreed(*arrays)
    assert found["e"] == pytest.approx(exact[1], rel=1e-9)
    assert list(found.values()) == pytest.approx(exact, rel=5e-4)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.999])
def test_the_interval_of_a_symmetric_mean_is_students(level):
    module = load("A", define=with_errors("mu"), level=level)
    for n in (2, 3, 6, 500):
        y = np.linspace(-1, 1, n)
        assert module.high(y) == pytest.approx(
            stats.sem(y) * stats.t.isf((1 - level) / 2, n - 1), 2e-3
        )


def test_an_error_that_cannot_be_had_is_never_a_wrong_number(tmp_path):
    define = with_errors("Var_i(y[i])") | {
        "mean": "upper(mu)",
        "kurtosis": "se(mu4 / mu2^2)",
        "logarithm": "se(log(t))",
    }
    modules = Modules(tmp_path, "A", define)
    constant = modules.agreed(np.full(9, 0.1), floor=1e-16)
    assert [constant[name] for name in ("e", "low", "high")] == [0, 0, 0]
    assert constant["mean"] == pytest.approx(0.1, abs=1e-16) and np.isnan(constant["kurtosis"])
    y = np.append(np.random.default_rng(0).normal(size=19), 1e6)
    dominated = modules.agreed(y)
    assert np.isnan(dominated["kurtosis"]) and np.isnan(dominated["logarithm"])
    without = np.array([np.delete(y, r).var(ddof=1) for r in range(20)])
    assert dominated["e"] == pytest.approx(np.sqrt(19 * without.var()), rel=1e-12)
    with pytest.raises(ValueError, match="at least 3 levels of A"):
        modules.python["e"](V[:2])


def test_a_huge_mean_leaves_the_error_its_digits():
    define = {"mean": "se(mu)", "logarithm": "se(log(mu))", "root": "se(sqrt(mu))"}
    y = 1.7e12 + np.random.default_rng(0).normal(size=10**5)
    exact = stats.sem(y - y[0]) * np.array([1, 1 / 1.7e12, 0.5 / 1.7e12**0.5])
    for compiled in (False, True):
        found = load("A", define=define, compiled=compiled).estimates(y)
        assert list(found.values()) == pytest.approx(exact, rel=1e-9, abs=0)


def test_every_function_and_operator_under_the_jackknife(tmp_path):
    text = "-exp(mu / 9)^3 / abs(mu - 6) + log(kappa2)^-2 * sqrt(mu2 / n) - (mu - 3) / mu"
    define = {"t": text, "e": "se(t)", "one": "se(sqrt(mu2) / sqrt(mu2))", "none": "se(log(-mu))"}
    modules = Modules(tmp_path, "A", define)
    found, y = modules.agreed(V + 0.01, floor=1e-15), V + 0.01
    without = np.array([modules.python["t"](np.delete(y, r)) for r in range(6)])
    assert found["e"] == pytest.approx(np.sqrt(5 * without.var()), rel=1e-12)
    assert found["one"] == pytest.approx(0, abs=1e-15) and np.isnan(found["none"])


def test_an_entry_of_a_result_depends_only_on_its_own_levels(tmp_path):
    define = {
        "q[a,b]": "E_i((y[i,a] - y[i,b])^2)",
        "v[a,b]": "Var_i(y[i,a] - y[i,b])",
        "m[a,b]": "(E_i(y[i,a]) - E_i(y[i,b]))^2",
        "same[i,a]": "y[i,a]",
    }
    modules, y = Modules(tmp_path, "A x B", define), Y / 10
    plain = modules.agreed(y, floor=1e-14)
    assert not np.shares_memory(plain.pop("same"), y)
    assert plain["q"][1, 2] == pytest.approx(np.mean((y[:, 1] - y[:, 2]) ** 2))
    rows = 1e9 * np.arange(1, 6)[:, None]
    for data, scale in [(y * [1e9, 1, 1, 1], 1), (y * [np.nan, 1, 1, 1], 1), (Y - rows, 100)]:
        for name, expected in plain.items():
            in_c = np.reshape(modules.in_c(name, data, results=16)[1], (4, 4))
            for found in (modules.python[name](data), in_c):
                assert found[1:, 1:] == pytest.approx(scale * expected[1:, 1:], abs=1e-11)
    modules.agreed(Y - rows, floor=1e-12)
    torch = package("torch")
    assert modules.python["q"](torch.tensor(y)).numpy() == pytest.approx(plain["q"], abs=1e-14)


def test_gradients():
    module = load("A x B", define=with_errors(RATIO) | {"S[a,b]": "se(Cov_i(y[i,a], y[i,b]))"})
    jax, torch = package("jax"), package("torch")
    y = np.random.default_rng(0).normal(size=(12, 1)) + np.random.default_rng(1).normal(
        size=(12, 5)
    )
    step = np.zeros_like(y)
    step[2, 3] = 1e-6
    for function in (module.e, module.low, module.high, lambda y: module.S(y).sum()):
        slope = (function(y + step) - function(y - step)) / 2e-6
        tensor = torch.tensor(y, requires_grad=True)
        function(tensor).backward()
        assert tensor.grad[2, 3].item() == pytest.approx(slope, rel=1e-5)
        assert jax.jit(jax.grad(function))(y)[2, 3] == pytest.approx(slope, rel=2e-2)


def test_the_names_of_the_functions_stay_free():
    module = load("A", define={"se": "sqrt(var(k1))", "lower": "se(mu)", "upper": "lower - se"})
    assert module.upper(V) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize(
    ("structure", "define", "options", "cause"),
    [
        ("A", {"z[i]": "y[i] - E_j(y[j])"}, {}, "--fixed A.*--let"),
        ("A / B", {"z[j]": "E_i(y[i,j])"}, {}, "free only together with i"),
        ("A", {"z[i,i]": "y[i]"}, {}, "stands once"),
        ("A", {"z[i]": "mu"}, {}, "No value on the right has the index i"),
        ("A", {"z[i]": "y[i]", "t": "z"}, {}, "z has indices"),
        ("A", {"t": "se(mu)"}, {"fixed": "A"}, "no factor to leave out"),
        ("A / B", {"t": "se(mu)"}, {"fixed": "A"}, r"sqrt\(var\(T\)\)"),
        ("A / B", {"t[i]": "se(E_j(y[i,j]))"}, {"unequal": "B"}, "no error is available"),
        ("A", {"t": "se(se(mu))"}, {}, "cannot hold se"),
        ("A", {"t": "var(se(mu))"}, {}, "Only a polynomial"),
        ("A", {"t": "se(mu)"}, {"level": 95}, "at least 0.5 and below 1"),
    ],
)
def test_bad_requests(structure, define, options, cause):
    with pytest.raises(InputError, match=cause):
        load(structure, define=define, **options)


def test_a_ratio_that_is_0_with_and_without_each_level_has_an_error():
    define = {"r": "E_i(E_j(y[i,j])^2) / E_ij(y[i,j])", "e": "se(r)"}
    y = np.eye(7, 5)
    assert load("A / B", define=define).e(y) == pytest.approx(0, abs=1e-14)


def test_a_sum_of_thousands_of_terms_is_no_deep_tree():
    total = added([Count(0)] * 5000)
    assert total == added([Count(0)] * 5000) and renamed(total, {}) == total
