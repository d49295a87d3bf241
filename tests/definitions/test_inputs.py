"""What generated code does with the arrays that people pass it, and in what precision."""

import multiprocessing
import runpy
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from definition_modules import Modules
from scipy import sparse
from support import package

from polykay_gen import generate, load

CASES = Path(__file__).with_name("cases")
X, SPIKE, Z = (np.loadtxt(CASES / f"acts_{n}.csv", delimiter=",") for n in ("x", "x_spike", "z"))
Y = np.array([[3, 5, 1, 8], [8, 7, 2, 9], [1, 2, 6, 4], [9, 13, 5, 7], [4, 4, 9, 2]])
CKA = {
    "hsic": "E_ab(Cov_i(x[i,a], z[i,b])^2)",
    "xx": "E_ab(Cov_i(x[i,a], x[i,b])^2)",
    "zz": "E_ab(Cov_i(z[i,a], z[i,b])^2)",
    "cka": "hsic / (sqrt(xx) * sqrt(zz))",
}
TWO = {"data": ["x[A,B]", "z[A,C]"], "fixed": ["B", "C"]}
REDUNDANCY = "n_B^2 * E_ab(Cov_i(y[i,a], y[i,b])^2) - n_B * E_a(Var_i(y[i,a])^2)"


@pytest.fixture(scope="module", params=["definition", "bare", "full"])
def functions(request, tmp_path_factory):
    """The variance of the rows' effects on two factors, and the variance on one."""

    def function(structure, text, key):
        if request.param == "definition":
            return load(structure, define={"v": text}).v
        if request.param == "full":
            return lambda y: load(structure, 2).polykays(y)[key]
        out = tmp_path_factory.mktemp("bare")
        (path,) = generate(structure, 2, formats="python", bare=True, out=out)
        return lambda y: runpy.run_path(str(path))["polykays"](y)[key]

    return function("A x B", "Var_i(E_j(y[i,j]))", "00/01"), function("A", "Var_i(y[i])", "00")


def test_axes_with_the_factors_names_are_read_by_name(functions):
    rows, xarray = functions[0], package("xarray")
    assert rows(xarray.DataArray(Y.T, dims=("B", "A"))) == pytest.approx(rows(Y))
    batch = xarray.DataArray(np.stack([Y, 2 * Y], 1), dims=("A", "run", "B"))
    assert rows(batch) == pytest.approx([rows(Y), 4 * rows(Y)])
    assert rows(pd.DataFrame(Y.T).rename_axis(index="B", columns="A")) == pytest.approx(rows(Y))
    assert rows(xarray.DataArray(Y, dims=("row", "column"))) == pytest.approx(rows(Y))
    with pytest.raises(ValueError, match="its last must be"):
        rows(xarray.DataArray(Y.T, dims=("B", "row")))


def test_what_is_no_table_of_numbers_is_refused_with_a_remedy(functions):
    rows, variance = functions
    dated = pd.DataFrame({"day": pd.date_range("2020-01-01", periods=3), "y": [1.0, 2, 6]})
    for function, y, remedy in [
        (rows, pd.DataFrame({"A": [1, 1, 2, 2], "y": [3, 4, 5, 6]}), "long table.*pivot"),
        (rows, dated, "numbers"),
        (variance, np.array([1, 2, "NaT"], "timedelta64[s]"), "Convert"),
        (rows, [[1, 2, 3], [4, 5]], "unequal|ragged"),
        (rows, sparse.csr_matrix(Y), r"toarray\(\)"),
        (rows, [1, 2, 3], "axis for each|needs 2 axes"),
    ]:
        with pytest.raises(ValueError, match=remedy):
            function(y)


def test_long_numbers_and_masks_are_never_misread(functions):
    variance, dask = functions[1], package("dask.array")
    steps = np.array([1, 2, 6])
    assert variance(pd.Series(2**60 + steps, dtype="Int64")) == pytest.approx(7)
    assert variance(pd.DataFrame([2**60 + steps], dtype="Int64")) == pytest.approx([7])
    if np.finfo(np.longdouble).eps < 1e-18:
        assert variance(np.longdouble(10**18) + steps) == pytest.approx(7)
    masked = dask.ma.masked_greater(dask.from_array(np.array([1.0, 2, 6, 99])), 50)
    for y, exact, cause in [
        ([10**20 + 1, 10**20 + 2, 10**20 + 6], 7, "Subtract"),
        (masked, np.nan, "masked"),
    ]:
        try:
            assert float(variance(y)) == pytest.approx(exact, nan_ok=True)
        except ValueError as error:
            assert cause in str(error)


def test_r_reads_by_name_and_keeps_modules_apart(tmp_path):
    modules = Modules(tmp_path, "A x B", {"v": "Var_i(E_j(y[i,j]))"}, population={"A": "finite"})
    generate("A", 2, formats="r", out=tmp_path, name="other")
    y = f"array(c{tuple(Y.ravel().tolist())}, c(4, 5), list(B = 1:4, A = 1:5))"
    printed = modules.run_r(
        'source("other.R")',
        f"cat(m_v({y}, 9), ls(all.names = TRUE))",
    )
    value, *names = printed.split()
    assert float(value) == pytest.approx(modules.python["v"](Y, N_A=9), rel=1e-6)
    assert all(name.lstrip(".").startswith(("m_", "other_")) for name in names)
    assert "population of A" in modules.r_error(f"m_v({y}, NULL)")
    assert "long table" in modules.r_error("m_v(data.frame(A = 1:4, y = 1:4), 9)")


def test_pytorch_computes_in_64_bits_and_returns_the_inputs_type():
    torch, cka = package("torch"), load("A x B x C", define=CKA, **TWO).cka
    x, z = torch.tensor(X).float(), torch.tensor(Z).float()
    for low in (torch.float16, torch.bfloat16):
        with torch.autocast("cpu", low):
            assert cka(x, z).item() == pytest.approx(0.23731, abs=1e-5)
        assert cka(x.to(low), z.to(low)).dtype == torch.float32
    for first in (x * 7e7, x * 2e-12):
        assert cka(first, z).item() == pytest.approx(0.23731, abs=1e-5)
    assert cka(torch.tensor(SPIKE).float(), z).item() == pytest.approx(-0.25683, abs=1e-5)
    whole = (z * 1000).round().long()
    assert cka(x, whole).item() == pytest.approx(cka(X, whole.numpy()), rel=1e-5)
    assert cka(x, Z).item() == pytest.approx(0.23731, abs=1e-5)
    assert [cka(x, z).dtype, cka(x.double(), z).dtype] == [torch.float32, torch.float64]
    redundancy = load("A x B", define={"r": REDUNDANCY}, fixed="B").r
    y = np.random.default_rng(0).normal(size=(256, 64)).astype(np.float32)
    y[:, 0] *= 10_000
    assert redundancy(torch.tensor(y)).item() == pytest.approx(redundancy(y), rel=1e-4)


@pytest.mark.parametrize("float32", [False, True])
def test_autocast_reaches_neither_bare_code_nor_float32(float32, tmp_path):
    torch = package("torch")
    (path,) = generate("A x B", 4, formats="python", bare=True, float32=float32, out=tmp_path)
    bare, cka = runpy.run_path(str(path)), load("A x B x C", define=CKA, **TWO, float32=float32).cka
    x, z = torch.tensor(X).float(), torch.tensor(Z).float()
    with torch.autocast("cpu", torch.bfloat16):
        assert cka(x, z).item() == pytest.approx(0.23731, abs=1e-4)
        found = bare["polykays"](x)["0011/0101"]
    assert found.item() == pytest.approx(bare["polykays"](X)["0011/0101"], rel=1e-3)
    assert found.dtype == torch.float32
    assert bare["EffectSums"](x).AB.dtype == (torch.float32 if float32 else torch.float64)


def test_compiled_results_have_the_same_shapes_when_an_unused_array_has_the_batch():
    python, compiled = (load("A x B x C", define=CKA, **TWO, compiled=c) for c in (False, True))
    batch = np.stack([Y, Y**2, Y[::-1]])
    for name in ("xx", "zz", "cka"):
        found, expected = (getattr(module, name)(batch, Y) for module in (compiled, python))
        assert np.shape(found) == np.shape(expected) and found == pytest.approx(expected)


def test_loaded_functions_go_to_other_processes():
    functions = load("A", define={"v": "Var_i(y[i])"}).v, load("A", 2).polykays
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        variance, polykays = (pool.submit(function, [1, 2, 6]).result() for function in functions)
    assert variance == polykays["00"] == 7
