"""One factor on two axes: kernels, distances, networks and round robins."""

from fractions import Fraction as F

import numpy as np
import pytest
from definition_modules import Modules
from support import package

from polykay_gen import InputError, load, show
from polykay_gen.errors import LimitError

P, Q = np.array([1, 3, 4, 8, 9, 14, 20]), np.array([2, 7, 1, 8, 12, 9, 25])
Z = np.array([0, 5, 11, 17, 23, 30])
N = np.nan
RATINGS = np.array(
    [
        [N, 7, 5, 8, 6, 9],
        [3, N, 2, 4, 4, 6],
        [5, 6, N, 9, 5, 8],
        [2, 4, 1, N, 3, 3],
        [6, 5, 4, 7, N, 9],
        [4, 8, 3, 5, 7, N],
    ]
)
CENTRED = {"c[i,j]": "k[i,j] - E_a(k[a,j]) - E_b(k[i,b]) + E_ab(k[a,b])"}
HSIC = "E_ij(c[i,j] * l[i,j])"
TWO = {"data": ["k[A,A]", "l[A,A]"], "let": CENTRED}
SYMMETRIC = TWO | {"symmetric": ["k", "l"]}


def distances(x, y=None):
    return abs(np.subtract.outer(x, x if y is None else y)).astype(float)


def hollow(k):
    return np.where(np.eye(len(k)), np.nan, k)


@pytest.mark.parametrize("options", [TWO, SYMMETRIC], ids=["directed", "symmetric"])
def test_distance_covariance(options, tmp_path):
    modules = Modules(tmp_path, "A", {"h": HSIC}, **options)
    k, other = hollow(distances(P)), hollow(distances(Q))
    assert modules.agreed(k, other)["h"] == pytest.approx(244 / 35, rel=1e-13)
    assert modules.agreed(k, k)["h"] == pytest.approx(84 / 5, rel=1e-13)
    assert modules.agreed(other, other)["h"] == pytest.approx(1136 / 105, rel=1e-13)
    assert np.isnan(k[0, 0]) and modules.in_c("h", k[:3, :3], k[:3, :3])[0] == 5


@pytest.mark.parametrize(
    ("population", "exact"), [("fixed", F(6156, 343)), (20, F(4805993, 420000))]
)
@pytest.mark.parametrize("options", [TWO, SYMMETRIC], ids=["directed", "symmetric"])
def test_in_a_finite_population_the_diagonal_counts(options, population, exact, tmp_path):
    modules = Modules(tmp_path, "A", {"h": HSIC}, **options, population={"A": population})
    assert modules.agreed(distances(P), distances(Q))["h"] == pytest.approx(float(exact), rel=1e-12)
    assert np.isnan(modules.python["h"](hollow(distances(P)), distances(Q)))


def test_the_energy_distance_and_its_variance(tmp_path):
    define = {"e": "2*E_ia(c[i,a]) - E_ij(k[i,j]) - E_ab(l[a,b])", "v": "var(e)"}
    data = ["k[P,P]", "l[Z,Z]", "c[P,Z]"]
    modules = Modules(tmp_path, "P x Z", define, data=data, symmetric=["k", "l"])
    arrays = hollow(distances(P)), hollow(distances(Z)), distances(P, Z)
    for shift in (0, 1e11):
        found = modules.agreed(*(y + shift for y in arrays))
        assert list(found.values()) == pytest.approx([-4 / 21, 28444 / 2205], rel=1e-11)


def test_the_social_relations_model_and_a_network(tmp_path):
    define = {
        "actor": "Var_i(E_j(r[i,j]))",
        "partner": "Var_j(E_i(r[i,j]))",
        "both": "Cov_i(E_j(r[i,j]), E_j(r[j,i]))",
        "relationship": "Var_ij(r[i,j]) - actor - partner",
        "reciprocity": "Cov_ij(r[i,j], r[j,i]) - 2 * both",
        "triangles": "E_ijk(g[i,j] * g[j,k] * g[k,i])",
        "wedges": "E_ijk(g[i,j] * g[i,k])",
    }
    modules = Modules(tmp_path, "A", define, data=["r[A,A]", "g[A,A]"], symmetric="g")
    found = modules.agreed(RATINGS + 1e9, hollow(RATINGS + RATINGS.T >= 11))
    exact = [199 / 90, 293 / 180, -107 / 90, 113 / 90, 73 / 180, 1 / 20, 2 / 15]
    assert list(found.values()) == pytest.approx(exact, rel=1e-12)


def test_two_levels_are_enough_where_the_estimator_needs_no_more(tmp_path):
    define = {"asymmetry": "E_ij((r[i,j] - r[j,i])^2)", "mean": "E_ij(r[i,j])"}
    found = Modules(tmp_path, "A", define, data=["r[A,A]"]).agreed(RATINGS[:2, :2])
    assert found == {"asymmetry": 16, "mean": 5}


def test_the_published_forms():
    hsic = show("A", HSIC, **SYMMETRIC)
    assert hsic.at([7]) == {"Σ_ij d[i,j] e[i,j]": F(1, 28)} and hsic.basis == "shortest"
    assert r"\frac{1}{n (n - 3)}\,\sum_{ij} d_{ij}\,e_{ij}" in hsic.latex()
    actor = show("A", "Var_i(E_j(r[i,j]))", data=["r[A,A]"]).at([6])
    assert sorted(actor.values()) == [F(-4, 360), F(-1, 360), F(1, 5)]


@pytest.mark.parametrize("fixed", [[], ["A"]], ids=["infinite", "fixed"])
def test_huge_means_and_effects_leave_twelve_digits(fixed, tmp_path):
    modules = Modules(tmp_path, "A", {"h": HSIC}, **SYMMETRIC, fixed=fixed)
    random = np.random.default_rng(0)
    independent = [x + x.T for x in random.integers(0, 5, (2, 60, 60))]
    for arrays in (independent, [distances(P), distances(Q)]):
        effects = random.integers(-(10**8), 10**8, (2, len(arrays[0])))
        shifted = [x + 10**11 + np.add.outer(a, a) for x, a in zip(arrays, effects)]
        exact = modules.python["h"](*arrays)
        assert modules.agreed(*shifted, rel=1e-12)["h"] == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("population", [{}, {"A": 11}], ids=["infinite", "finite"])
def test_a_shift_that_the_diagonal_shares_costs_no_digits(population):
    define = {"h": HSIC, "v": "Var_ij(k[i,j])", "gap": "E_i(k[i,i]) - E_ij(k[i,j])"}
    module = load("A", define=define, **TWO, population=population)
    arrays = np.random.default_rng(0).integers(0, 9, (2, 7, 7))
    assert module.estimates(*arrays + 1e11) == pytest.approx(module.estimates(*arrays), rel=1e-12)


def test_dask_reads_a_diagonal_however_the_axes_are_chunked():
    k = np.arange(36.0).reshape(6, 6) ** 2
    module = load("A", define={"m": "E_i(k[i,i])"}, data=["k[A,A]"])
    assert module.m(package("dask.array").from_array(k, (4, -1))).compute() == k.trace() / 6


def test_every_array_library_and_batches():
    module = load("A", define={"h": HSIC, "v": "Var_i(E_j(k[i,j]))", "e": "se(h)"}, **SYMMETRIC)
    k, other = np.stack([hollow(distances(P)), hollow(distances(Q))]), hollow(distances(Q))
    expected = {name: value.tolist() for name, value in module.estimates(k, other).items()}
    assert expected["h"] == pytest.approx([244 / 35, 1136 / 105])
    jax, torch, dask = package("jax"), package("torch"), package("dask.array")
    compiled = load("A", define={"h": HSIC}, **SYMMETRIC, compiled=True)
    assert compiled.h(k, other) == pytest.approx(expected["h"])
    for found in (
        dask.compute(module.estimates(dask.from_array(k, (1, 4, 4)), dask.from_array(other, 4)))[0],
        jax.jit(module.estimates)(k, other),
        module.estimates(torch.tensor(k), other),
    ):
        for name, values in expected.items():
            assert found[name].tolist() == pytest.approx(values, rel=1e-4)
    traced = torch.compile(module.h, fullgraph=True, backend="eager")
    for function in (traced, torch.func.vmap(module.h, (0, None))):
        assert function(torch.tensor(k), torch.tensor(other)).tolist() == pytest.approx(
            expected["h"]
        )


def test_matrices_that_are_not_square_or_not_symmetric(tmp_path):
    modules, k = Modules(tmp_path, "A", {"h": HSIC}, **SYMMETRIC), distances(P)
    for bad in (np.triu(k), np.where(np.tri(7), np.nan, k), k + np.arange(7)):
        with pytest.raises(ValueError, match="l is declared symmetric, but its row"):
            modules.python["h"](k, bad)
        assert modules.in_c("h", k, bad)[0] == 8
    assert "declared symmetric" in modules.r_error(modules.r_call("h", k, np.triu(k)))
    with pytest.raises(ValueError, match="k must be square"):
        modules.python["h"](k[:5], k)
    assert "k must be square" in modules.r_error(modules.r_call("h", k[:5], k))


@pytest.mark.parametrize(
    ("structure", "text", "options", "cause"),
    [
        ("A", "k2", {}, "Write what you mean in indices"),
        ("A", "mu4", {}, "Write what you mean in indices"),
        ("A", "E_ij(k[i,j])", {"symmetric": "l"}, "'l' is none"),
        ("A", "E_i(c[i])", {"let": {"c[i,j]": "k[i,j]"}}, "one index for each factor"),
        (
            "A",
            "E_ij(c[i,j])",
            {"let": {"c[i,j]": "k[i,i]"}},
            "No value on the right has the index j",
        ),
        ("A", "E_i(c[i])", {"let": {"c[i]": "k[i,j]"}}, "No average around this place runs over j"),
        ("A", "E_ij(k[i,j])", {"data": ["k[A,A,A]"]}, "may stand twice"),
        ("A / B", "mu", {"data": ["k[A,A,B]"]}, "cannot tell in which"),
        ("A x A", "mu", {}, "k\\[A,A\\]"),
    ],
)
def test_bad_requests(structure, text, options, cause):
    with pytest.raises(InputError, match=cause):
        load(structure, define={"t": text}, **{"data": ["k[A,A]"]} | options)


def test_the_limits_count_index_slots():
    with pytest.raises(LimitError, match="18 index slots"):
        load("A", define={"t": "E_ij(k[i,j])^9"}, data=["k[A,A]"])


def test_a_mean_is_said_to_leave_out_the_diagonal():
    assert "less its mean off the diagonal" in str(show("A", "Var_ij(k[i,j])", data=["k[A,A]"]))
