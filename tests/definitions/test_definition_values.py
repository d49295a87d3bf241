"""Definitions in Python, C and R, against exact values and against a peer."""

from fractions import Fraction as F

import numpy as np
import pytest
from definition_modules import LANGUAGES, Modules
from dimensionality import participation_ratio
from expression_oracle import value_of_sums
from support import package

from polykay_gen import load, show
from polykay_gen.lattice.parser import parse_structure

V = np.array([1, 2, 6, 7, 9])
Y = np.array([[3, 5, 1, 8], [8, 7, 2, 9], [1, 2, 6, 4], [9, 13, 5, 7], [4, 4, 9, 2]])
Z = np.array([[2, 1, 4], [5, 9, 3], [0, 2, 8], [7, 8, 1], [6, 3, 5]])

SAMPLE = {
    "a": "E_i((y[i] - E_j(y[j]))^4)",
    "b": "mu4",
    "c": "h4",
    "square": "Var_i(y[i])^2",
    "excess": "mu4 - mu2^2",
    "d": "mean_i((y[i] - mean_j(y[j]))^4)",
    "e": "m4",
}
GROUPS = {
    "between": "Var_i(E_j(y[i,j]))",
    "growth": "Cov_i(E_j(y[i,j]), Var_j(y[i,j]))",
    "unequal": "Var_i(Var_j(y[i,j]))",
}
RATIO = {
    "top": "E_a(Var_i(y[i,a]))^2",
    "bottom": "E_ab(Cov_i(y[i,a], y[i,b])^2)",
    "pr": "top / bottom",
}
CKA = {
    "hsic": "E_ab(Cov_i(x[i,a], z[i,b])^2)",
    "xx": "E_ab(Cov_i(x[i,a], x[i,b])^2)",
    "zz": "E_ab(Cov_i(z[i,a], z[i,b])^2)",
    "cka": "hsic / (sqrt(xx) * sqrt(zz))",
}
TWO = {"data": ["x[A,B]", "z[A,C]"]}
FINITE_GROUPS = [F(11275, 3456), F(6875, 2304), F(-96217, 13824)]


def ratio(top, bottom):
    return [top, bottom, top / bottom]


def alignment(hsic, xx, zz):
    return [hsic, xx, zz, float(hsic) / float(xx * zz) ** 0.5]


# From an independent enumeration: the structure, definitions, options, arrays and exact values.
EXACT = {
    "sample": ("A", SAMPLE, {}, [V], [*[F(436, 5)] * 3, F(3827, 30), F(-1211, 30), 122, 122]),
    "groups": ("A / B", GROUPS, {}, [Y], [F(1003, 480), F(437, 160), F(-57547, 1440)]),
    "finite groups": ("A / B", GROUPS, {"population": {"A": 12, "B": 6}}, [Y], FINITE_GROUPS),
    "both": ("A x B", RATIO, {}, [Y], ratio(F(19013, 120), F(1877, 45))),
    "row": ("A x B", RATIO, {"fixed": ["B"]}, [Y], ratio(F(23081, 160), F(1361, 24))),
    "col": ("A x B", RATIO, {"fixed": ["A"]}, [Y], ratio(F(56004, 625), F(125909, 3750))),
    "naive": ("A x B", RATIO, {"fixed": ["A", "B"]}, [Y], ratio(F(2304, 25), F(50137, 1000))),
    "finite": (
        "A x B",
        RATIO,
        {"population": {"A": 20, "B": 10}},
        [Y],
        ratio(F(430414467, 3200000), F(142977147, 3200000)),
    ),
    "cka": ("A x B x C", CKA, TWO, [Y, Z], alignment(F(3229, 90), F(1877, 45), F(205, 6))),
    "fixed cka": (
        "A x B x C",
        {
            name: text.replace("x[i,a]", "x[a,i]").replace("x[i,b]", "x[b,i]")
            for name, text in CKA.items()
        },
        {"data": ["x[B,A]", "z[A,C]"], "fixed": ["B", "C"]},
        [Y.T, Z],
        alignment(F(3229, 90), F(1361, 24), F(4789, 90)),
    ),
    "mean": (
        "A x B",
        {"m": "E_ij(y[i,j])^2", "v": "var(mean)"},
        {},
        [Y],
        [F(701, 24), F(593, 1200)],
    ),
}


@pytest.mark.parametrize("case", EXACT)
def test_exact_values_in_every_language(case, tmp_path):
    structure, define, options, arrays, values = EXACT[case]
    modules, exact = Modules(tmp_path, structure, define, **options), list(map(float, values))
    for language in LANGUAGES:
        found = list(modules.estimates(language, *arrays).values())
        assert found == pytest.approx(exact, rel=1e-13), language
    assert [modules.python[name](*arrays) for name in define] == pytest.approx(exact, rel=1e-13)
    assert [modules.in_c(name, *arrays)[1][0] for name in define] == pytest.approx(exact, rel=1e-13)


def test_sizes_that_are_left_open(tmp_path):
    modules = Modules(tmp_path, "A / B", GROUPS, population={"A": "finite", "B": "finite"})
    for language in LANGUAGES:
        found = modules.estimates(language, Y, N_A=12, N_B=6).values()
        assert list(found) == pytest.approx(list(map(float, FINITE_GROUPS)), rel=1e-13)
    for size in (4, 12.5, np.inf, np.nan):
        with pytest.raises(ValueError, match="population of A must be a whole number from 5"):
            modules.python["between"](Y, N_A=size, N_B=6)
        assert modules.in_c("between", Y, N_A=size, N_B=6)[0] == 6
    too_small = modules.r_call("between", Y, N_A=4, N_B=6)
    assert "population of A" in modules.run_r(f"cat(try({too_small}, silent = TRUE))")


def test_each_function_asks_only_for_the_levels_and_sums_that_it_needs(tmp_path):
    modules = Modules(tmp_path, "A x B x C", CKA, **TWO)
    x, z = Y[:, :1], Z[:, :1]
    hsic = modules.python["hsic"](x, z)
    assert modules.in_c("hsic", x, z)[1][0] == pytest.approx(hsic)
    assert modules.in_r("hsic", x, z) == pytest.approx([hsic])
    with pytest.raises(ValueError, match=r"at least 2 levels of B\. The data has 1"):
        modules.python["cka"](x, z)
    assert modules.in_c("cka", x, z)[0] == modules.in_c("estimates", x, z)[0] == 5
    with pytest.raises(ValueError, match="A has 5 levels, but 4 in z"):
        modules.python["hsic"](Y, Z[:4])
    with pytest.raises(ValueError, match="needs an axis for each"):
        modules.python["hsic"](V, Z)
    calls = modules.r_call("cka", x, z), modules.r_call("hsic", Y, Z[:4])
    errors = modules.run_r(*(f"cat(try({call}, silent = TRUE))" for call in calls))
    assert "at least 2 levels of B" in errors and "A has 5 levels, but 4 in z" in errors


def test_what_is_no_polynomial(tmp_path):
    define = {
        "p": "kappa2",
        "together": "sqrt(p * p)",
        "apart": "sqrt(p) * sqrt(p)",
        "first": "p * p / p",
        "mixed": "-log(p) / 2 + exp(-1 / p)^2 - (1 / 2) / (p - 1) + abs(-p)^-2 - (1 - sqrt(p))",
        "counts": "n / 2 + 1 / 4 + 0.0 * mean",
        "scaled": "(n - 1) / (2 * n - 1) * sqrt(k2) / sqrt(n)",
        "nothing": "k2 - k2",
    }
    modules, k2, k22 = Modules(tmp_path, "A", define), 11.5, 3827 / 30
    mixed = -np.log(k2) / 2 + np.exp(-2 / k2) - 0.5 / (k2 - 1) + k2**-2 - 1 + k2**0.5
    exact = [k2, k22**0.5, k2, k22 / k2, mixed, 2.75, 4 / 9 * (k2 / 5) ** 0.5, 0]
    for language in LANGUAGES:
        assert list(modules.estimates(language, V).values()) == pytest.approx(exact, rel=1e-13)
    assert "not unbiased" in modules.python["apart"].__doc__
    assert "p = kappa2" in modules.python["p"].__doc__
    assert "not unbiased" not in modules.python["p"].__doc__


@pytest.mark.parametrize(
    ("variant", "fixed"), [("both", ""), ("row", "B"), ("col", "A"), ("naive", "AB")]
)
def test_the_participation_ratio_equals_its_package(variant, fixed):
    y = np.random.default_rng(0).exponential(size=(40, 6)) @ np.random.default_rng(1).random(
        (6, 25)
    )
    peer = participation_ratio(y, return_all=True)[variant]
    module = load("A x B", define=RATIO, fixed=list(fixed))
    assert module.pr(y) == pytest.approx(peer, rel=1e-9)
    assert module.pr(y + 1e6) == pytest.approx(peer, rel=1e-8)


ACCURACY = {
    "A x B": RATIO | {"v": "var(mean)", "w": "Var_j(Var_i(y[i,j]))", "t": "K(0011/0101)"},
    "A / B": GROUPS | {"v": "var(A)", "w": "mu4", "t": "E_i(Var_j(y[i,j])^2)"},
    "A x B / C": {
        "w": "Var_ij(Var_k(y[i,j,k]))",
        "v": "var(A:B)",
        "t": "sigma2(A)^2 + sigma2(B)^2",
    },
}


@pytest.mark.parametrize("structure", ACCURACY)
def test_large_mean_and_large_effects(structure, tmp_path):
    define = {name: text for name, text in ACCURACY[structure].items() if name != "pr"}
    modules, parsed = Modules(tmp_path, structure, define), parse_structure(structure)
    random, levels = np.random.default_rng(1), (7, 6, 5)[: len(parsed)]
    forms = {
        name: show(structure, f"estimator({text})", basis="sums").at(levels)
        for name, text in define.items()
    }
    for k, outer in enumerate(parsed.nesting):
        effects = random.normal(
            0, 1e8, [n if j in {k, *outer} else 1 for j, n in enumerate(levels)]
        )
        y = np.round(1e11 + effects + random.normal(0, 1e2, levels)).astype(np.int64)
        arrays, axes = [y.astype(object)[None]], [range(len(levels))]
        exact = {
            name: float(value_of_sums(structure, terms, arrays, axes, levels)[0])
            for name, terms in forms.items()
        }
        for language in LANGUAGES:
            assert modules.estimates(language, y) == pytest.approx(exact, rel=1e-10), language


@pytest.mark.parametrize("shape", [(9, 300), (300, 9)])
def test_a_third_spectral_moment_by_either_order_of_products(shape, tmp_path):
    cube = "E_abc(Cov_i(y[i,a], y[i,b]) * Cov_i(y[i,b], y[i,c]) * Cov_i(y[i,c], y[i,a]))"
    modules = Modules(tmp_path, "A x B", {"cube": cube}, fixed=["A", "B"])
    y = np.random.default_rng(0).exponential(size=shape)
    exact = np.mean(np.linalg.eigvalsh(np.cov(y.T, bias=True)) ** 3) / shape[1] ** 2
    for language in LANGUAGES:
        assert modules.estimates(language, y)["cube"] == pytest.approx(exact, rel=1e-11)


def test_batches_and_array_libraries():
    module, random = load("A x B x C", define=CKA, **TWO), np.random.default_rng(0)
    signal = 3 * random.normal(size=(12, 1))
    x, z = signal + random.normal(size=(3, 12, 5)), signal + random.normal(size=(12, 4))
    before, expected = x.copy(), [module.cka(own, z) for own in x]
    assert module.cka(x, z) == pytest.approx(expected) and (x == before).all()

    jax, torch, dask = package("jax"), package("torch"), package("dask.array")
    lazy = module.cka(dask.from_array(x, (1, 5, 3)), dask.from_array(z, (5, 2)))
    assert isinstance(lazy, dask.Array) and lazy.compute() == pytest.approx(expected)
    assert jax.jit(module.cka)(x, z).tolist() == pytest.approx(expected, rel=1e-4)

    first, second = torch.tensor(x, requires_grad=True), torch.tensor(z)
    assert module.cka(first, second).tolist() == pytest.approx(expected)
    mapped = torch.func.vmap(module.cka, (0, None))(first, second)
    traced = torch.compile(module.cka, fullgraph=True, backend="eager")(first, second)
    assert mapped.tolist() == pytest.approx(expected) == traced.tolist()
    module.cka(first, second)[0].backward()
    step = np.zeros((12, 5))
    step[2, 3] = 1e-6
    slope = (module.cka(x[0] + step, z) - module.cka(x[0] - step, z)) / 2e-6
    assert first.grad[0, 2, 3].item() == pytest.approx(slope, rel=1e-5)


def test_compiled_definitions_have_the_same_arguments_and_results():
    options = {"define": CKA, "population": {"C": "finite"}, **TWO}
    python, compiled = (load("A x B x C", **options, compiled=flag) for flag in (False, True))
    batch = np.stack([Y, Y**2, Y[::-1]])
    for x in (Y, Y.tolist(), batch, np.asfortranarray(Y * 1.0), Y + 2**60, Y * (1 + 1j)):
        found, expected = (module.estimates(x, z=Z, N_C=9) for module in (compiled, python))
        assert list(found) == list(expected)
        for name in ("hsic", "xx", "cka"):
            assert np.shape(found[name]) == np.shape(expected[name])
            assert found[name] == pytest.approx(expected[name], rel=1e-12)
    assert type(compiled.hsic(Y, Z, N_C=9)) is type(python.hsic(Y, Z, N_C=9))
    assert compiled.cka.__doc__ == python.cka.__doc__
    with pytest.raises(ValueError, match="at least 4 levels of A"):
        compiled.cka(Y[:3], Z[:3], N_C=9)
