"""What a full module's components say about themselves, and components named in covariances."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

from polykay_gen import load

Y = np.random.default_rng(0).integers(20, size=(6, 5))


def test_standard_errors_are_the_roots_of_the_variances():
    batch = np.random.default_rng(1).normal(size=(2, 30))
    result = load("A", 4).variance_components(batch)
    n, centred = 30, batch - batch.mean(-1, keepdims=True)
    m2, m4 = (centred**2).mean(-1), (centred**4).mean(-1)
    k2 = n * m2 / (n - 1)
    k4 = n**2 * ((n + 1) * m4 - 3 * (n - 1) * m2**2) / ((n - 1) * (n - 2) * (n - 3))
    variance = (2 * n * k2**2 + (n - 1) * k4) / (n * (n + 1))
    assert result.se[:, 0] == pytest.approx(np.sqrt(variance))
    assert result.normal_se[:, 0] == pytest.approx(k2 * math.sqrt(2 / (n + 1)))
    assert result.notes == () and "notes" not in repr(result)
    assert " se=array(" in repr(result) and " covariance=array(" in repr(result)


def test_a_module_of_degree_2_shows_what_it_has():
    result = load("A x B", 2).variance_components(Y)
    assert "normal_se=" in repr(result) and result.notes == ()
    with pytest.raises(ValueError, match="--degree 4"):
        _ = result.se


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    "y, reason",
    [
        (Y[:3], "at least 4 levels of 'A' (there are 3)"),
        (Y[:, :1], "at least 2 levels of 'B' (there are 1)"),
        (np.add.outer([0, 0, 0, 9, 9, 9], np.arange(5) ** 3), "The se of A is nan"),
    ],
)
def test_a_nan_has_its_reason(y, reason, exact):
    result = load("A x B", 4).variance_components(y, exact=exact)
    assert np.isnan(result.se).any()
    assert any(reason in note for note in result.notes) and reason in repr(result)
    assert not any("y holds" in note for note in result.notes)


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e100])
def test_a_nan_that_comes_from_the_data_says_so(value):
    result = load("A x B", 4).variance_components(np.where(Y > 17, value, Y))
    assert np.isnan(result.se).any() and "y holds nan" in result.notes[0]


def test_a_pickled_result_keeps_its_notes_and_one_of_an_earlier_version_has_se():
    result = load("A x B", 4).variance_components(Y[:3])
    assert pickle.loads(pickle.dumps(result)).notes == result.notes != ()
    earlier = load("A x B", 4).variance_components(Y)
    del earlier._gaps
    assert " se=array(" in repr(pickle.loads(pickle.dumps(earlier)))


def test_the_covariance_of_named_components_is_unbiased_over_all_samples():
    """B is fixed, and four of the six levels of A are drawn."""
    module, population = load("A x B", 4), {"A": 6, "B": "fixed"}
    samples = [Y[list(rows), :3] for rows in itertools.combinations(range(6), 4)]
    estimates = [module.variance_components(y, population, exact=True).estimates for y in samples]
    deviations = estimates - np.mean(estimates, axis=0)
    for (i, a), (j, b) in itertools.combinations_with_replacement(enumerate(["A", "B", "A:B"]), 2):
        found = [module.estimate_covariance(a, b, y, population, exact=True) for y in samples]
        assert sum(found) == sum(deviations[:, i] * deviations[:, j]) != Fraction(0)


def test_fixed_means_that_the_levels_are_the_population():
    module = load("A x B", 4)
    expected = module.variance_components(Y, (math.inf, 5))
    for population in {"B": "fixed"}, (math.inf, "fixed"):
        result = module.variance_components(Y, population)
        assert np.array_equal(result.covariance, expected.covariance)
    with pytest.raises(ValueError, match="population of 'B' is 'finite'"):
        module.variance_components(Y, {"B": "finite"})


def test_components_are_spelled_as_in_show():
    nested = load("A / B", 4)
    expected = nested.variance_components(Y).covariance[0, 1]
    for a, b in ("A", "A:B"), ("`A`", "B"), ("00/01", "B : A"):
        assert nested.estimate_covariance(a, b, Y) == pytest.approx(expected)
    pair = load("A", 4, responses=2)
    expected = pair.variance_components(*Y[:2]).covariance[0, 1]
    assert pair.estimate_covariance("A[0,0]", "A[1, 0]", *Y[:2]) == pytest.approx(expected)
    with pytest.raises(ValueError, match="Or name a component: A, A:B"):
        nested.estimate_covariance("C", "A", Y)
