"""The intervals: exact where theory says so, and near their level in seeded simulation."""

import numpy as np
import pytest
from scipy import stats

from polykay_gen.components.uncertainty.normal_theory import modified_large_sample, satterthwaite


@pytest.mark.parametrize("df", [1, 5, 200])
def test_a_single_mean_square_gets_the_exact_interval(df):
    exact = 3 * df / stats.chi2.ppf([0.95, 0.05], df)
    assert modified_large_sample(np.array([3.0]), np.array([df]), 0.9) == pytest.approx(exact)
    assert satterthwaite(3, 2 * 3**2 / (df + 2), 0.9) == pytest.approx(exact)


@pytest.mark.parametrize("side, quantile", [(0, 0.975), (1, 0.025)])
def test_a_limit_of_a_difference_is_zero_where_the_f_test_is_on_its_edge(side, quantile):
    terms = np.array([stats.f.ppf(quantile, 4, 15), -1])
    limits = modified_large_sample(terms, np.array([4, 15]), 0.95)
    assert limits[side] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(
    "terms, df",
    [([5, -1], [5, 24]), ([4, 2, 1], [9, 2, 18]), ([9, -2, -2, 1], [9, 18, 27, 54])],
)
def test_coverage_is_near_the_level(terms, df):
    df = np.array(df)
    draws = terms * np.random.default_rng(0).chisquare(df, (2000, len(df))) / df
    lower, upper = np.transpose([modified_large_sample(draw, df, 0.95) for draw in draws])
    assert 0.935 < np.mean((lower < sum(terms)) & (sum(terms) < upper)) < 0.975


def test_satterthwaite_declines_a_negative_or_very_uncertain_estimate():
    assert np.isnan([satterthwaite(-1, 0.1, 0.95), satterthwaite(1, 5, 0.95)]).all()
