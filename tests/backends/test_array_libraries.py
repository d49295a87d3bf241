"""Bare Python computes in the library of the array that it is given."""

import dask
import dask.array as da
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from bare_modules import bare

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
