"""Variance components in the generated Python and C."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from c_module import compiled
from oracle import integers
from support import public_data

from polykay_gen import load

# The file, its factors, its response, the structure of its array, the estimates, their errors.
PUBLISHED = [
    ("penicillin", ["plate", "sample"], "diameter", "A x B",
     [0.7169082126, 3.730917874, 0.3024154589], [0.13487004, 1.914953, np.nan]),
    ("pastes", ["batch", "cask"], "strength", "A / B / C",
     [1.657308642, 8.433666667, 0.678], [2.3415761, 2.3628928, 0.11618706]),
    ("glucose", ["day", "run"], "result", "A / B / C",
     [1.958552632, 3.075, 7.9], [1.7450526, 1.9883791, 1.4437251]),
    ("dyestuff2", ["Batch"], "Yield", "A / B", [-1.321912768, 14.9458896], [0.89529213, 3.5104912]),
]  # fmt: skip


def array_of(name, factors, response, structure):
    table = pd.read_csv(public_data(f"{name}.csv")).sort_values(factors)
    shape = [table[factor].nunique() for factor in factors] + [-1] * ("/" in structure)
    return table[response].to_numpy(float).reshape(shape)


@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: row[0])
def test_published_estimates_and_standard_errors(row):
    structure, estimates, errors = row[3:]
    y = array_of(*row[:4])
    result = load(structure, 4).variance_components(y)
    in_c = compiled(structure, 4).variance_components(y, len(estimates))
    for found, covariance in [(result.estimates, result.covariance), in_c[:2]]:
        assert found == pytest.approx(estimates, 1e-9)
        variances = np.where(np.isnan(errors), -0.0007040595, np.square(errors))
        assert np.diag(covariance) == pytest.approx(variances, 1e-6)


def test_penicillin_components_are_its_polykays_of_degree_2():
    y = array_of(*PUBLISHED[0][:4])
    for values in (load("A x B", 4).polykays(y), compiled("A x B", 4).polykays(y)):
        assert [values[k] for k in ("00/01", "01/00", "00/00")] == pytest.approx(
            PUBLISHED[0][4], 1e-9
        )


def test_against_the_textbook_two_way_analysis():
    y = np.random.default_rng(0).normal(size=(5, 4, 3))
    cell, a, b = y.mean(2), y.mean((1, 2)), y.mean((0, 2))
    df = np.array([4, 3, 12, 40])
    interaction = ((cell - a[:, None] - b + y.mean()) ** 2).sum() * 3 / 12
    squares = np.array(
        [12 * a.var(ddof=1), 15 * b.var(ddof=1), interaction, y.var(2, ddof=1).mean()]
    )
    random = [[1 / 12, 0, -1 / 12, 0], [0, 1 / 15, -1 / 15, 0], [0, 0, 1 / 3, -1 / 3], [0, 0, 0, 1]]
    # With B fixed, A is tested against the residual: the restricted model.
    mixed = [[1 / 12, 0, 0, -1 / 12], *random[1:]]
    for weights, population in [(random, None), (mixed, {"B": 4})]:
        result, weights = load("A x B / C", 4).variance_components(y, population), np.array(weights)
        assert result.names == ("A", "B", "A:B", "A:B:C")
        assert list(result.df) == list(df)
        assert result.mean_squares == pytest.approx(squares)
        assert result.estimates == pytest.approx(weights @ squares)
        normal = weights @ np.diag(2 * squares**2 / (df + 2)) @ weights.T
        assert result.normal_covariance == pytest.approx(normal)


@pytest.mark.parametrize(("structure", "responses"), [("A x B / C", 1), ("A / B", 2), ("A x B", 2)])
def test_c_agrees_with_exact_python_on_every_kind_of_design(structure, responses):
    c = compiled(structure, 4, responses=responses)
    factors = len(c.python.FACTORS)
    for levels in itertools.product([1, 2, 4], repeat=factors):
        y = integers((responses, *levels))
        for kinds in itertools.product([math.inf, 0, 3], repeat=factors):
            population = [n + extra for n, extra in zip(levels, kinds)]
            exact = c.python.variance_components(*y, population=population, exact=True)
            found = c.variance_components(y, len(exact.names), population)
            for mine, true in zip(
                found, (exact.estimates, exact.covariance, exact.normal_covariance)
            ):
                np.testing.assert_allclose(mine, true.astype(float), 1e-10, 1e-9)
    df = np.zeros(len(exact.names))
    assert c.status("mean_squares", y, levels, np.zeros(len(df)), df) == 0
    assert list(df) == list(exact.df)


def test_an_entry_that_cannot_be_estimated_spoils_no_other():
    result = load("A / B", 4).variance_components(integers((3, 5)))
    assert np.isfinite(result.estimates).all() and np.isfinite(result.normal_covariance).all()
    assert np.isnan(result.covariance).tolist() == [[True, False], [False, False]]
    single = load("A x B / C", 4).variance_components(integers((5, 5, 1)))
    assert np.isnan(single.estimates).tolist() == [False, False, True, True]
    assert np.isfinite(single.covariance[:2, :2]).all()


def test_a_module_of_low_degree_says_what_it_lacks():
    y = integers((4, 4))
    result = load("A x B", 2).variance_components(y)
    assert result.estimates == pytest.approx(load("A x B", 4).variance_components(y).estimates)
    with pytest.raises(ValueError, match="--degree 4"):
        _ = result.covariance
    with pytest.raises(ValueError, match="--degree 2"):
        load("A x B", 1).variance_components(y)
    c = compiled("A x B", 2)
    assert c.status("variance_components", y, (4, 4), None, np.zeros(3), np.zeros(9), None) == 7
    assert c.status("variance_components", y, (4, 4), None, np.zeros(3), None, np.zeros(9)) == 0


def test_normal_theory_is_unbiased_for_two_responses():
    random = np.random.default_rng(0)
    mixing = np.array([[1, 0], [0.8, 0.6]])
    y = random.normal(size=(200_000, 3, 1, 2)) @ mixing.T + random.normal(size=(200_000, 3, 2, 2))
    result = load("A / B", 4, responses=2).variance_components(y[..., 0], y[..., 1])
    assert result.names[:3] == ("A[0,0]", "A[0,1]", "A[1,1]")
    assert result.estimates.mean(0) == pytest.approx([1, 0.8, 1, 1, 0, 1], abs=0.01)
    # Five standard errors of the largest entry, a variance of 2.4.
    assert result.normal_covariance.mean(0) == pytest.approx(np.cov(result.estimates.T), abs=0.08)


@pytest.mark.parametrize("population", [[3, 9], [9], [4.5, 9], [math.nan, 9], {"Z": 9}, "ab"])
def test_a_bad_population(population):
    with pytest.raises(ValueError, match="population"):
        load("A / B", 4).variance_components(integers((4, 2)), population)
