"""The shortest form, and the definitions that only it brings within the limits."""

import itertools
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest
from definition_modules import Modules, trace_of_power
from support import run

from polykay_gen import load, show
from polykay_gen.errors import LimitError

CASES = Path(__file__).with_name("cases")
HSIC = "E_ab(Cov_i(x[i,a], z[i,b])^2)"
TWO = {"data": ["x[A,B]", "z[A,C]"], "fixed": ["B", "C"]}


def test_the_published_forms_have_three_terms():
    squared = show("A x B", trace_of_power(2), basis="shortest", fixed="B")
    assert squared.at([7, 3]) == {
        "Σ_ab (Σ_i d[i,a] d[i,b])²": F(1, 7 * 4),
        "(Σ_ia d[i,a]²)²": F(1, 7 * 6 * 5 * 4),
        "Σ_i (Σ_a d[i,a]²)²": F(-1, 5 * 4),
    }
    assert squared.to_dict()["effects"] == {"d[i,a]": "y[i,a], centred along i"}
    assert len(squared.to_sympy(code_names=True).free_symbols) == 4
    assert len(show("A x B x C", HSIC, basis="shortest", **TWO).terms) == 3
    in_effects = show("A x B", f"estimator({trace_of_power(2)})", basis="effects", fixed="B")
    assert len(in_effects.terms) == 8


def test_show_takes_lets():
    let = ["--let", "c[i] = y[i] - E_j(y[j])", "--let", "v = E_j(c[j]^2)"]
    assert "K(2,2)" in run("show", "--structure", "A", "v^2", *let).stdout
    printed = run("show", "--structure", "A", "v", *let, "--in", "shortest").stdout
    assert printed.startswith(
        "estimator(v) = 1/(n - 1) * Σ_j d[j]²\nd[j] is y[j], centred along j."
    )


@pytest.mark.parametrize("power", [5, 6])
def test_high_traces_equal_the_mean_over_distinct_pairs(power):
    """Each covariance matrix is estimated from a pair of rows of its own."""
    kinds = np.array([[1.0, 2, 0], [3, -1, 1], [0, 0, 2]])
    outer = [[np.outer(a - b, a - b) / 2 for b in kinds] for a in kinds]

    def mean(left, pairs):
        if not pairs:
            return np.eye(3)
        total, n = 0, left.sum()
        for a, b in itertools.permutations(range(3), 2):
            if chance := left[a] * left[b] / (n * (n - 1)):
                rest = left - np.bincount([a, b], minlength=3)
                total = total + chance * outer[a][b] @ mean(rest, pairs - 1)
        return total + np.zeros((3, 3))

    counts = np.array([power, power - 1, 2])
    y = np.repeat(kinds, counts, axis=0)
    module = load("A x B", define={"t": trace_of_power(power)}, fixed="B")
    exact = np.trace(mean(counts, power))
    assert exact and module.t(y) == pytest.approx(exact, rel=1e-9)
    wide = np.pad(y, [(0, 0), (0, 200)])
    assert module.t(wide) == pytest.approx(exact, rel=1e-9)


def test_the_variance_of_hsic_is_its_square_less_the_mean_product_on_disjoint_halves():
    module = load("A x B x C", define={"hsic": HSIC, "v": "var(hsic)"}, **TWO)
    x, z = np.random.default_rng(0).normal(size=(2, 8, 3))
    halves = np.array(list(itertools.combinations(range(8), 4)))
    each = module.hsic(x[halves], z[halves])
    exact = module.hsic(x, z) ** 2 - np.mean(each * each[::-1])
    assert module.v(x, z) == pytest.approx(exact, rel=1e-10)
    centred = "k[i,j] - E_a(k[a,j]) - E_b(k[i,b]) + E_ab(k[a,b])"
    define = {"hsic": f"E_ij(({centred}) * l[i,j])", "v": "var(hsic)"}
    kernels = load("A", define=define, data=["k[A,A]", "l[A,A]"], symmetric=["k", "l"])
    assert kernels.v(x @ x.T, z @ z.T) == pytest.approx(81 * exact, rel=1e-10)


def test_the_kernel_inception_distance(tmp_path):
    text = (
        "E_ik((E_a(x[i,a]*x[k,a])+1)^3) + E_jl((E_a(z[j,a]*z[l,a])+1)^3)"
        " - 2*E_ij((E_a(x[i,a]*z[j,a])+1)^3)"
    )
    modules = Modules(tmp_path, "P x Z x F", {"kid": text}, data=["x[P,F]", "z[Z,F]"], fixed="F")
    arrays = (np.genfromtxt(CASES / f"{name}.csv", delimiter=",") for name in ("real", "fake"))
    arrays = [y[~np.isnan(y[:, 0])] for y in arrays]
    assert modules.agreed(*arrays)["kid"] == pytest.approx(-1.0014985840, abs=1e-10)


def test_what_a_definition_does_not_reach_costs_nothing():
    y = np.arange(6.0).reshape(2, 3)
    assert load("A x B", define={"t": "sum_ij(y[i,j]^9)"}).t(y) == pytest.approx((y**9).sum())
    module = load("A x B x C x D x E", define={"t": "Var_i(x[i])^4"}, data=["x[A]", "z"])
    x = np.arange(9.0) ** 2
    assert module.t(x, np.zeros((9, 1, 1, 1, 1))) == pytest.approx(load("A", 8).polykay("k2222", x))


def test_each_step_of_an_iteration_is_computed_once(tmp_path):
    steps = {f"p{k + 1}": f"(p{k} + mu/p{k})/2" for k in range(40)}
    found = Modules(tmp_path, "A", {"p0": "sqrt(mu) + 1"} | steps).agreed(np.array([1.0, 3.0]))
    assert found["p40"] == pytest.approx(2**0.5)


def test_hopeless_requests_are_refused(monkeypatch):
    with pytest.raises(LimitError, match="Give the sizes as numbers"):
        load("A x B x C x D", define={"p": "mu4"}, population=dict.fromkeys("ABCD", "finite"))
    monkeypatch.setattr("polykay_gen.language.expansion.MAX_STEPS", 300)
    with pytest.raises(LimitError, match="more terms than the limit of 300"):
        load("A x B", define={"t": trace_of_power(6)})
