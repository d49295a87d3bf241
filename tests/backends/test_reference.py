"""exact.json comes from an independent program."""

from fractions import Fraction

import numpy as np
import pytest
from c_module import compiled
from oracle import REFERENCE, is_nan

from polykay_gen import load, product, show

TOO_FEW_LEVELS = 5
pytestmark = pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["structure"])


def close(value):
    return pytest.approx(np.nan if value is None else float(Fraction(value)), 1e-9, 1e-9, True)


def test_polykays(case):
    module, y = load(case["structure"], 4), np.array(case["y"])
    exact, floats = module.polykays(y, exact=True), module.polykays(y)
    in_c = compiled(case["structure"], 4).polykays(y)
    assert list(module.KEYS) == list(case["polykays"])
    for key, value in case["polykays"].items():
        assert is_nan(exact[key]) if value is None else exact[key] == Fraction(value)
        assert floats[key] == close(value)
        assert in_c[key] == close(value)


def test_single_polykays(case):
    module, y = load(case["structure"], 4), np.array(case["y"])
    c, out = compiled(case["structure"], 4), np.zeros(1)
    for key, value in case["polykays"].items():
        status = c.status("polykay", key, y, y.shape, out)
        if value is None:
            assert status == TOO_FEW_LEVELS
            with pytest.raises(ValueError, match=r"levels of 'B' \(there are 2\)"):
                module.polykay(key, y)
        else:
            assert module.polykay(key, y, exact=True) == Fraction(value)
            assert (status, out[0]) == (0, close(value))


def test_products(case):
    structure, levels = case["structure"], np.shape(case["y"])
    module, c = load(structure, 4), compiled(structure, 4)
    for pair, terms in case["products"].items():
        a, b = pair.split(" * ")
        expected = {key: Fraction(value) for key, value in terms.items()}
        assert module.product(a, b, levels) == module.product(b, a, levels) == expected
        assert {k: v for k, v in product(structure, a, b).at(levels).items() if v} == expected
        dense = [float(expected.get(key, 0)) for key in module.KEYS]
        assert c.result("product", len(dense), b, a, levels) == pytest.approx(dense, 1e-14, 1e-16)


@pytest.mark.parametrize("kind", ["infinite", "finite"])
def test_covariances(case, kind):
    structure, y = case["structure"], np.array(case["y"])
    module, c = load(structure, 4), compiled(structure, 4)
    population = case["population"] if kind == "finite" else None
    polykays, out = module.polykays(y, exact=True), np.zeros(1)
    for pair, value in case[f"covariances_{kind}"].items():
        a, b = pair.replace(",", "*").replace(" ", "").split("*")
        status = c.status("estimate_covariance", a, b, y, y.shape, population, out)
        if value is None:
            assert status == TOO_FEW_LEVELS
            with pytest.raises(ValueError, match="needs at least"):
                module.estimate_covariance(a, b, y, population)
            continue
        assert module.estimate_covariance(a, b, y, population, exact=True) == Fraction(value)
        assert (status, out[0]) == (0, close(value))
        sizes = dict(zip(module.FACTORS, population or ()))
        terms = show(structure, f"estimator(cov({a}, {b}))", population=sizes).at(y.shape)
        if not any(is_nan(polykays[key]) for key in terms):
            assert sum(w * polykays[key] for key, w in terms.items()) == Fraction(value)
