"""Bare Python computes in the library of the array that it is given."""

import dask
import dask.array as da
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from bare_modules import bare
from support import package

from polykay_gen import load

Y = np.random.default_rng(0).exponential(size=(3, 6, 5, 4))
KEY = "0011/0101/0123"  # It has a matrix product.


@pytest.fixture
def module():
    with jax.enable_x64():
        yield bare("A x B / C", 4, responses=1).python


def test_jax_gradient_agrees_with_finite_differences(module):
    def loss(y):
        return module.k_0011_0101_0123(module.EffectSums(y))

    gradient = jax.jit(jax.grad(loss))(jnp.asarray(Y[0]))
    steps = 1e-4 * np.eye(Y[0].size).reshape(-1, *Y[0].shape)
    above, below = (load("A x B / C", 4).polykay(KEY, Y[0] + sign * steps) for sign in (1, -1))
    np.testing.assert_allclose(gradient.ravel(), (above - below) / 2e-4, 1e-6, 1e-10)


def test_jax_under_jit_and_vmap(module):
    y = Y[..., :2]  # Some polykays then lack levels.
    found = jax.jit(jax.vmap(lambda y: module.variance_components(y)[1:]))(jnp.asarray(y))
    expected = load("A x B / C", 4).variance_components(y)
    assert all(isinstance(part, jax.Array) for part in found)
    np.testing.assert_allclose(found[0], expected.estimates, 1e-10)
    np.testing.assert_allclose(found[1], expected.covariance, 1e-8)


def test_a_polykay_that_lacks_levels_spoils_no_gradient():
    module = bare("A", 4, responses=1).python
    gradient = jax.grad(lambda y: module.variance_components(y).estimates[0])(
        jnp.array([1.0, 2, 6])
    )
    np.testing.assert_allclose(gradient, [-2, -1, 3], 1e-6)


def test_dask_is_lazy_and_gives_numpys_values():
    module, y = bare("A x B / C", 4, responses=1).python, da.from_array(Y, (3, 4, 3, 3))

    def refuse(*_, **__):
        raise AssertionError("Something was computed.")

    with dask.config.set(scheduler=refuse):
        s = module.EffectSums(y)
        lazy = [module.k_0011_0101_0123(s), module.k_0001_0000_0001(s), module.k_001_010_012(s)]
        components = bare("A", 4, responses=1).python.variance_components(y)
    *found, covariance = dask.compute(*lazy, components.covariance, scheduler="sync")
    expected = load("A x B / C", 4).polykays(Y)
    keys = [KEY, "0001/0000/0001", "001/010/012"]
    np.testing.assert_allclose(found, [expected[key] for key in keys], 1e-9)
    np.testing.assert_allclose(covariance, load("A", 4).variance_components(Y).covariance, 1e-9)


@pytest.fixture(params=["jax", "torch"])
def library(request):
    """A library's array constructor and its vmap, both in their default 32 bits."""
    if request.param == "jax":
        return jnp.asarray, jax.vmap
    torch = package("torch")
    return torch.tensor, torch.func.vmap


def test_large_integers_keep_their_digits(library):
    module, array = bare("A / B", 2).python, library[0]
    y = np.array([[1, 2, 6, 7, 9]]) + np.array([[10**9], [-(2**31)], [2**31 - 10]])
    assert module.k_00_00(module.EffectSums(array(y.astype(np.int32)))) == 11.5
    for long in (y + 2**60, pd.DataFrame(y - 2**60)):
        assert module.k_00_00(module.EffectSums(long)) == 11.5


@pytest.mark.parametrize(("degree", "size"), [(8, 70_000), (6, 3_000_000)])
def test_no_divisor_overflows_in_32_bits(library, degree, size):
    key = "0" * degree
    module = bare("A", None, only=(key,)).python
    y = np.random.default_rng(0).exponential(0.1, size).astype(np.float32)
    assert float(module.polykays(library[0](y))[key]) == pytest.approx(
        module.polykays(y)[key], 1e-3
    )


def test_16_bits_are_widened(library):
    module, y = bare("A", 4, responses=1).python, Y.ravel().astype(np.float16)
    found = {key: float(value) for key, value in module.polykays(library[0](y)).items()}
    assert found == pytest.approx(module.polykays(y), 1e-4)


@pytest.mark.parametrize("degree", [2, 4])
def test_components_under_vmap_keep_their_names(library, degree):
    (array, vmap), module = library, bare("A", degree, responses=1).python
    y = Y.reshape(3, -1).astype(np.float32)
    names, estimates, covariance = vmap(module.variance_components)(array(y))
    expected = module.variance_components(y)
    assert names == expected.names == ("A",)
    np.testing.assert_allclose(estimates, expected.estimates, 1e-5)
    if degree == 2:
        assert covariance is None
        assert jax.jit(module.variance_components)(y).names == names
    else:
        np.testing.assert_allclose(covariance, expected.covariance, 1e-3)


def test_torch_compiles_one_graph_and_takes_gradients():
    torch, module = package("torch"), bare("A x B", None, only=("00/01", "0011/0101")).python
    y = torch.tensor(Y[0, :, :, 0], requires_grad=True)
    found = torch.compile(module.polykays, fullgraph=True, backend="eager")(y)
    expected = load("A x B", 4).polykays(Y[0, :, :, 0])
    assert [value.item() for value in found.values()] == pytest.approx(
        [expected[key] for key in found]
    )
    assert torch.autograd.gradcheck(lambda y: module.polykays(y)["0011/0101"], y)


@pytest.mark.parametrize("array", [np.array, list, pd.Series, da.from_array, jnp.asarray])
def test_complex_values_stay_complex(array):
    module, z = bare("A", 2, responses=2).python, np.array([1 + 2j, 3 - 1j, -2j, 4])
    found = module.polykays(array(z), array(z.conj()))
    assert complex(found["00:01"]) == pytest.approx(np.var(z, ddof=1))
    assert complex(found["0:0"]) == pytest.approx(z.mean())


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_missing_values_give_nan_and_a_matrix_is_an_array():
    one, two = bare("A", 4, responses=1).python, bare("A / B", 2).python
    masked = da.from_array(np.ma.masked_equal([1, 2, 6, 7, 9, 0], 0), 2)
    assert np.isnan(one.polykays(masked)["00"].compute())
    rows = [[1, 2, 6], [7, 9, 14]]
    assert two.polykays(np.matrix(rows)) == two.polykays(rows)
    assert two.polykays(pd.DataFrame(rows, dtype="Int64")) == two.polykays(rows)
    assert np.isnan(two.polykays(pd.DataFrame([[1, 2], [3, None]], dtype="Int64"))["00/00"])
