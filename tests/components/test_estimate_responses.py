"""Several responses: covariance and correlation matrices, and their standard errors."""

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from simulated_tables import column, table

from polykay_gen import estimate


@pytest.mark.parametrize("drop", [0, 4])
@pytest.mark.parametrize("structure", ["A / B", "A x B"])
def test_covariances_follow_from_the_variances_of_sums(structure, drop):
    frame = table(structure, (6, 5, 2), responses="uvw", drop=drop)

    def variances(values):
        result = estimate(frame.assign(y=values), structure, "y")
        return column([*result.components, *result.totals])

    matrices = estimate(frame, structure, list("uvw")).matrices
    for r, s in np.ndindex(3, 3):
        x, y = frame["uvw"[r]], frame["uvw"[s]]
        expected = (variances(x + y) - variances(x - y)) / 4
        assert_allclose([m.covariance[r, s] for m in matrices], expected, atol=1e-10)


@pytest.mark.parametrize("drop", [0, 4])
def test_a_multiple_of_a_response_has_its_errors_and_a_sure_correlation(drop):
    frame = table("A / B", (12, 3, 2), drop=drop).assign(z=lambda f: -2 * f.y)
    result = estimate(frame, "A / B", ["y", "z"])
    for matrices, c in zip(result.matrices, result.components[:3]):
        se = c.se if c.se_method == "polykays" else np.nan
        assert_allclose(matrices.covariance_se, se * np.array([[1, 2], [2, 4]]))
        assert_allclose(matrices.covariance_se_normal, c.se_normal * np.array([[1, 2], [2, 4]]))
        assert_allclose(matrices.correlation, [[1, -1], [-1, 1]])
        assert_allclose(matrices.correlation_se_normal, 0, atol=1e-7)


def test_one_factor_gives_pearsons_correlation_with_its_large_sample_errors():
    frame = table("A", (5000,), responses="xy").assign(y=lambda f: f.x + f.y)
    matrices = estimate(frame, "A", ["x", "y"]).matrices[0]
    x, y = scipy.stats.zscore(frame.x), scipy.stats.zscore(frame.y)
    r = np.mean(x * y)
    assert_allclose(matrices.covariance, frame[["x", "y"]].cov())
    assert matrices.correlation[0, 1] == pytest.approx(r)
    influence = x * y - r * (x**2 + y**2) / 2
    assert matrices.correlation_se[0, 1] == pytest.approx(scipy.stats.sem(influence), rel=0.002)
    assert matrices.correlation_se_normal[0, 1] == pytest.approx((1 - r**2) / 5000**0.5, rel=0.002)


def test_a_negative_variance_has_no_correlation_and_a_note():
    frame = table("A", (4, 2)).assign(z=[1, 9, 2, 8, 3, 7, 4, 7])
    result = estimate(frame, "A", ["y", "z"])
    assert np.isnan(result.matrices[0].correlation[0, 1])
    assert any(note.startswith("z: Negative estimate") for note in result.notes)
    assert any(note.startswith("Correlations are missing in A:") for note in result.notes)


def test_joint_polykays_are_listed():
    frame = table("A", (9,), responses="xy")
    polykays = estimate(frame, "A", ["x", "y"], polykays=True).polykays
    assert polykays["00:01"] == pytest.approx(frame.x.cov(frame.y))
    assert polykays["0:1"] == pytest.approx(frame.y.mean())
