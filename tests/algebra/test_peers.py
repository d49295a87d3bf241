"""The one-factor packages, run side by side with ours."""

import kStatistics
import numpy as np
import PyMoments
import pytest
import scipy.stats
from oracle import Definitions, integers

from polykay_gen import load

DATA = np.random.default_rng(0).gamma(3, size=(40, 3))
X = DATA[:, 0]


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_scipy(order):
    assert load("A", 4).polykay(f"k{order}", X) == pytest.approx(scipy.stats.kstat(X, order), 1e-10)


def test_scipy_variance_of_k2():
    covariance = load("A", 4).variance_components(X).covariance
    assert covariance[0, 0] == pytest.approx(scipy.stats.kstatvar(X, 2), 1e-10)


@pytest.mark.parametrize("modes", [(0, 1), (0, 0, 2), (0, 1, 1, 2), (2, 2, 2, 2), (0, 0, 1, 1, 2)])
def test_pymoments(modes):
    key = "0" * len(modes) + ":" + "".join(map(str, modes))
    ours = load("A", only=[key], responses=3).polykay(key, *DATA.T)
    assert ours == pytest.approx(PyMoments.kstat(DATA, modes), 1e-9)


@pytest.mark.parametrize("parts", [(5,), (8,), (2, 1), (2, 2), (3, 2, 1), (4, 4)])
def test_kstatistics_simple(parts):
    theirs = (
        kStatistics.nPS(list(parts), list(X)) if parts[1:] else kStatistics.nKS(parts[0], list(X))
    )
    assert load("A", 8).polykay(f"k{''.join(map(str, parts))}", X) == pytest.approx(theirs, 1e-7)


def test_kstatistics_joint():
    module, rows = load("A", 5, responses=2), DATA[:, :2].tolist()
    assert module.polykay("k3:001", *DATA.T[:2]) == pytest.approx(
        kStatistics.nKM([2, 1], rows), 1e-9
    )
    theirs = kStatistics.nPM([[2, 1], [1, 0]], rows)
    assert module.polykay("k31:0010", *DATA.T[:2]) == pytest.approx(theirs, 1e-9)


def test_kstatistics_differs_on_a_squared_covariance_and_the_definition_sides_with_us():
    x, y = integers((2, 6))
    ours = load("A", 4, responses=2).polykay("k22:0101", x, y, exact=True)
    assert ours == Definitions("A", [x, y, x, y]).polykay(("0011",))
    assert kStatistics.nPM([[1, 1], [1, 1]], np.c_[x, y].tolist()) != pytest.approx(ours, 1e-3)


def test_far_from_zero_they_disagree_and_exact_arithmetic_sides_with_us():
    module, y = load("A", 4), X + 1e6
    exact = module.polykay("k4", y, exact=True)
    assert exact == pytest.approx(scipy.stats.kstat(y - 1e6, 4), 1e-10)
    assert module.polykay("k4", y) == pytest.approx(exact, 1e-12)
    assert abs(kStatistics.nKS(4, list(y)) - exact) > 1e3
