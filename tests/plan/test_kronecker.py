"""Degree 4 by tables, against the listed plan and against products of one-factor polykays."""

import math
from functools import reduce

import numpy as np
import pytest
from c_module import CModule, compiled
from oracle import integers

from polykay_gen import generate, load
from polykay_gen.plan import kronecker, request


@pytest.fixture(scope="module")
def three_by_tables(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kronecker, "MIN_FACTORS", 3)
        patch.setattr(request, "MAX_FORMULAS", 0)
        paths = generate("P x Q x R", 4, formats="c", out=tmp_path_factory.mktemp("c"), name="m")
        module = load("P x Q x R", 4)
    assert hasattr(module, "_MATRIX")
    return CModule(paths[1], module)


@pytest.mark.parametrize("levels", [(4, 6, 5), (2, 4, 4)])
def test_tables_agree_with_the_listed_plan(three_by_tables, levels):
    c, listed, y = three_by_tables, load("A x B x C", 4), integers(levels)
    expected = listed.polykays(y, exact=True)
    assert c.python.polykays(y, exact=True) == pytest.approx(expected, 0, 0, nan_ok=True)
    for found in (c.python.polykays(y), c.polykays(y)):
        assert found == pytest.approx(expected, 1e-10, nan_ok=True)
    population = [levels[0], 9, math.inf]
    covariance = listed.variance_components(y, population, exact=True).covariance
    assert np.isfinite(covariance.astype(float)).all()
    assert (c.python.variance_components(y, population, exact=True).covariance == covariance).all()
    assert c.variance_components(y, 7, population)[1] == pytest.approx(covariance.astype(float))


def test_single_keys_and_products_by_tables(three_by_tables):
    c, listed, y = three_by_tables, load("A x B x C", 4), integers((4, 5, 4))
    for spelling in ("0110/0120/1000", "0000/0000/0000", "010/011/012"):
        expected = listed.polykay(spelling, y, exact=True)
        assert c.python.polykay(spelling, y, exact=True) == expected
        assert c.result("polykay", 1, spelling, y, y.shape) == pytest.approx(expected)
    for a, b in [("00/01/00", "01/00/00"), ("0/0/0", "001/010/012"), ("001/010/000", "0/0/0")]:
        expected = listed.product(a, b, y.shape)
        assert c.python.product(a, b, y.shape) == expected
        dense = [expected.get(key, 0) for key in listed.KEYS]
        assert c.result("product", len(dense), a, b, y.shape) == pytest.approx(dense)
    assert c.key("0000/0000/0000:0001") is c.key("00000/00000/00000") is None


def test_five_crossed_factors():
    c, simple = compiled("A x B x C x D x E", 4), load("A", 4)
    assert sum(len(key) == 24 for key in c.python.KEYS) == 38_085
    # On an array of rank one, a polykay is the product of its rows' polykays.
    vectors = integers((5, 4), seed=1)
    for key in c.python.KEYS[700::4000]:
        expected = math.prod(map(simple.polykay, key.split("/"), vectors, [True] * 5))
        assert c.python.polykay(key, reduce(np.multiply.outer, vectors), exact=True) == expected
    y = integers((4, 5, 4, 4, 4))
    python, in_c = c.python.polykays(y), c.polykays(y)
    rounding = math.sqrt(y.size) * np.finfo(float).eps * y.var() ** 2  # Of a fourth moment.
    np.testing.assert_allclose(list(in_c.values()), list(python.values()), 1e-9, rounding)
    assert python[key] == pytest.approx(c.python.polykay(key, y, exact=True), 1e-9)
