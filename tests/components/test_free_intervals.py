"""Intervals and errors that do not assume normality. benchmarks/evidence.py has their coverage."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from simulated_tables import case, column, table
from support import public_data

from polykay_gen import estimate
from polykay_gen.components.uncertainty.pivots import MeanSquares, Pivots, Tails, limits


def test_normal_pivots_give_the_exact_limits_of_a_variance_and_a_ratio():
    first, second = Pivots(MeanSquares(np.array([3.0, 2]), np.array([4.0, 17]), np.eye(2))).draws()
    assert_allclose(limits(first, 0.9), 12 / scipy.stats.chi2.isf([0.05, 0.95], 4), rtol=1e-3)
    tails = scipy.stats.f.sf(1.5 / np.array(limits(first / second, 0.9)), 4, 17)
    assert_allclose(tails, [0.05, 0.95], atol=0.001)


def test_a_covariance_matrix_gives_back_its_mean_squares():
    squares, df = np.array([900.0, 40, 3, 1e-8]), np.array([9.0, 2, 18, 60])
    solver = np.linalg.inv(
        [[1, 0, 1 / 3, 1 / 9], [0, 1, 0.1, 1 / 30], [0, 0, 1, 1 / 3], [0, 0, 0, 1]]
    )
    found = MeanSquares.implied_by(solver @ squares, solver * 2 * squares**2 / df @ solver.T)
    assert_allclose([found.values, found.df], [squares, df])


@pytest.mark.parametrize("shape", [(4000, 2), (4000, 3), (4000, 10)])
def test_the_kurtosis_is_that_of_the_effects_before_their_centring(shape):
    effects = np.random.default_rng(0).uniform(size=shape)
    tails = Tails.of(effects - effects.mean(1, keepdims=True), shape[0] * (shape[1] - 1))
    assert tails.kurtosis == pytest.approx(-1.2, abs=0.15)


@pytest.mark.parametrize("drop", [0, 1])
def test_the_standard_gauge_study_has_errors_and_intervals(drop):
    result = estimate(table("A x B", (10, 3, 3), drop=drop), "A x B", "y")
    for c in (*result.components, *result.totals):
        assert c.se > 0
        assert 0 <= c.lower_free < max(c.estimate, 1e-9) < c.upper_free
    assert result.taken_as_normal == ("B",)


@pytest.mark.parametrize("structure, fixed", [("A / B", []), ("A x B", ["B"])])
def test_with_many_levels_both_routes_to_the_error_agree(structure, fixed, monkeypatch):
    frame = table(structure, (3000, 4, 2), seed=1)

    def errors(data):
        components = estimate(data, structure, "y", fixed=fixed).components
        return [c.se for c in components if c.name != "B"]

    by_polykays = errors(frame)
    monkeypatch.setattr("polykay_gen.components.estimators.polykays.MAX_POLYKAYS", 0)
    assert_allclose([errors(frame), errors(frame.drop(0))], [by_polykays] * 2, rtol=0.08)


def test_skewed_effects_are_covered_where_normal_theory_fails():
    random, frame, covered = np.random.default_rng(0), table("A", (40, 3)), []
    for _ in range(120):
        y = random.exponential(size=(40, 1)) + 0.5 * random.normal(size=(40, 3))
        c = estimate(frame.assign(y=y.ravel()), "A", "y").components[0]
        covered.append([c.lower_free < 1 < c.upper_free, c.lower < 1 < c.upper])
    free, normal = np.mean(covered, axis=0)
    assert free >= 0.9 and normal < 0.85


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(["A x B", "A / B", "A + B"]), st.integers(0, 4))
def test_limits_depend_on_neither_order_nor_unit(seed, structure, drop):
    frame = table(structure.replace("+", "x"), (7, 4, 2), seed, drop=drop)
    other = frame.sample(frac=1, random_state=seed).assign(y=lambda f: 1e4 - 3 * f.y)
    first, second = (estimate(f, structure, "y").components for f in (frame, other))
    for field in "lower_free", "upper_free":
        assert_allclose(column(second, field), 9 * column(first, field), rtol=1e-6, atol=1e-7)


def test_the_precision_of_ep05():
    result = estimate(pd.read_csv(public_data("ep05.csv")), "day / run", "y")
    (total,) = result.totals
    found = result.mean, total.sd, total.cv, total.df_satterthwaite, result.components[-1].sd
    assert_allclose(found, [150.27236, 5.962073, 3.967511, 50.1291, 4.035346], rtol=1e-6)
    limits = total.sd_lower_satterthwaite, total.sd_upper_satterthwaite
    assert_allclose(limits, [4.9896, 7.4090], atol=5e-5)
    assert total.cv_upper_free == pytest.approx(100 * total.upper_free**0.5 / result.mean)


def test_a_component_is_still_a_tuple_of_twelve_and_keeps_its_new_fields():
    result = estimate(table("A", (8, 2)), "A", "y")
    c = result.components[0]
    assert len(c) == 12 and c._replace(name="B").upper_free == c.upper_free
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    assert list(result.to_frame().columns[12:15]) == ["quantity", "other_response", "lower_free"]


def test_the_plot_has_both_intervals_on_a_logarithmic_scale():
    result = estimate(table("A", (30, 4)), "A", "y")
    (axes,) = result.plot().axes
    drawn = [list(line.get_xdata()) for line in axes.lines]
    assert all([c.lower_free, c.upper_free] in drawn for c in result.components)
    assert axes.get_xscale() == "log"


def test_one_outlier_leaves_the_upper_limit_of_use():
    frame = table("A", (10, 3))
    c = estimate(frame.assign(y=frame.y + 50 * (frame.A == 0)), "A", "y").components[0]
    assert c.upper < c.upper_free < 15 * c.estimate


def test_precision_counts_a_negative_component_as_zero():
    frame = table("A", (4, 2)).assign(y=[1, 9, 2, 8, 3, 7, 4, 7])
    result = estimate(frame, "A", "y")
    (total,), repeatability = result.totals, frame.groupby("A").y.var().mean() ** 0.5
    assert total.sd < total.sd_truncated == pytest.approx(repeatability)
    assert [total.cv, total.df_satterthwaite] == pytest.approx([100 * repeatability / 5.125, 4])


def test_an_interval_holds_the_estimate_even_where_method_i_leaks():
    result = estimate(case("one_lost_reading"), "part x operator", "mm", method="anova")
    assert all(c.lower_free <= max(c.estimate, 0) <= c.upper_free for c in result.components)
