"""Averages over every sample of a small population, in exact arithmetic."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from oracle import Definitions, average, every_sample, integers, is_nan, rows_of, samples

from polykay_gen import load, show

POPULATIONS = [
    ("A", (7,), (4,)),
    ("A x B", (5, 5), (4, 4)),
    ("A / B", (5, 2), (4, 2)),
    ("A / B", (2, 5), (2, 4)),
    ("A x B / C", (5, 2, 2), (4, 2, 2)),
    ("A x (B / C)", (5, 2, 5), (4, 2, 4)),
    ("A / (B x C)", (2, 2, 5), (2, 2, 4)),
]


@pytest.mark.parametrize(
    ("structure", "population", "levels"), [*POPULATIONS, ("A x B / C", (3, 2, 3), (2, 2, 2))]
)
def test_polykays_are_inherited_on_the_average(structure, population, levels):
    module, y = load(structure, 4), integers(population)
    whole = module.polykays(y, exact=True)
    drawn = module.polykays(every_sample(structure, y, levels), exact=True)
    estimable = [key for key in module.KEYS if not is_nan(drawn[key][0])]
    assert len(estimable) >= 11
    assert {key: average(drawn[key]) for key in estimable} == {key: whole[key] for key in estimable}


@pytest.mark.parametrize(("structure", "population", "levels"), POPULATIONS)
def test_the_covariance_estimate_averages_to_the_true_covariance(structure, population, levels):
    module, y = load(structure, 4), integers(population, seed=1)
    drawn = module.variance_components(every_sample(structure, y, levels), population, exact=True)
    truth = module.variance_components(y, population, exact=True).estimates
    assert list(average(drawn.estimates)) == list(truth)
    errors = drawn.estimates - truth
    expected = average(errors[:, :, None] * errors[:, None, :])
    known = ~is_nan(drawn.covariance[0])
    assert known.sum() >= len(truth)
    assert list(average(drawn.covariance)[known]) == list(expected[known])


@pytest.mark.parametrize(("structure", "population", "levels"), POPULATIONS[:2])
def test_var_is_the_true_variance_in_the_populations_polykays(structure, population, levels):
    module, y = load(structure, 4), integers(population, seed=2)
    whole = module.polykays(y, exact=True)
    drawn = module.polykays(every_sample(structure, y, levels), exact=True)
    second = [key for key in module.KEYS if len(rows_of(key)[0]) <= 2]
    for a, b in itertools.combinations_with_replacement(second, 2):
        formula = show(
            structure, f"cov({a}, {b})", population=dict.fromkeys(module.FACTORS, "finite")
        )
        value = sum(c * whole[key] for key, c in formula.at(levels, population).items())
        assert value == average(drawn[a] * drawn[b]) - whole[a] * whole[b]


def independent_draws(values, shape):
    """Every array of independent draws from equally likely values."""
    return np.array(list(itertools.product(values, repeat=math.prod(shape)))).reshape(-1, *shape)


def central_moment(values, order):
    return average([(v - average(values)) ** order for v in values])


def test_covariances_for_infinite_populations_with_two_replicates():
    groups, noise = independent_draws([0, 3], (4, 1)), independent_draws([0, 1], (4, 2))
    y = (groups[:, None] + noise[None] * (1 + groups[:, None])).reshape(-1, 4, 2)
    drawn = load("A / B", 4).variance_components(y, exact=True)
    errors = drawn.estimates - average(drawn.estimates)
    assert (average(drawn.covariance) == average(errors[:, :, None] * errors[:, None, :])).all()


def test_h_statistics_of_one_factor():
    values = [0, 1, 5]
    drawn = load("A", 6).h_statistics(independent_draws(values, (6,)), exact=True)
    assert list(drawn)[:5] == ["h2", "h3", "h4", "h(2,2)", "h5"]
    for name, estimates in drawn.items():
        orders = map(int, name.strip("h()").split(","))
        assert average(estimates) == math.prod(central_moment(values, r) for r in orders), name


def test_h_statistics_of_each_stratum():
    groups, noise = [0, 1, 5], [0, 0, 2]
    y = independent_draws(groups, (3, 1))[:, None] + independent_draws([0, 2], (3, 3))[None]
    draws = independent_draws([0, 2], (9,))
    chances = np.array([Fraction(2 ** int((d == 0).sum()), 3**9 * 27) for d in draws] * 27)
    drawn = load("A / B", 3).h_statistics(y.reshape(-1, 3, 3), exact=True)
    for order in (2, 3):
        assert chances @ drawn[f"h{order}[A]"] == central_moment(groups, order)
        assert chances @ drawn[f"h{order}[A:B]"] == central_moment(noise, order)


def test_fourth_moments_of_each_stratum():
    module, values = load("A / B", 4), [0, 1, 5]
    between = independent_draws(values, (4, 1)).repeat(4, axis=2)
    within = independent_draws(values, (2, 4)) + np.array([[0], [70]])
    for stratum, y in [("A", between), ("A:B", within)]:
        drawn = module.h_statistics(y, exact=True)
        assert average(drawn[f"h4[{stratum}]"]) == central_moment(values, 4)
        assert average(drawn[f"h(2,2)[{stratum}]"]) == central_moment(values, 2) ** 2


@pytest.mark.parametrize(("structure", "population", "levels"), POPULATIONS[:5])
def test_joint_polykays_are_inherited_on_the_average(structure, population, levels):
    module = load(structure, 4 if len(levels) < 3 else 3, responses=2)
    responses = [integers(population, seed) for seed in (3, 4)]
    indices = list(samples(structure, population, levels))
    drawn = module.polykays([[y[index] for index in indices] for y in responses], exact=True)
    whole = module.polykays(*responses, exact=True)
    estimable = [key for key in module.KEYS if not is_nan(drawn[key][0])]
    assert len(estimable) > 30
    assert all(average(drawn[key]) == whole[key] for key in estimable)


@pytest.mark.parametrize("structure", ["A x B", "A / B"])
def test_joint_polykays_against_their_definition(structure):
    responses = [integers((3, 3), seed) for seed in range(3)]
    found = load(structure, 3, responses=3).polykays(*responses, exact=True)
    truths = {}
    for key, value in found.items():
        suffix = key.split(":")[1]
        if suffix not in truths:
            truths[suffix] = Definitions(structure, [responses[int(r)] for r in suffix])
        assert value == truths[suffix].polykay(rows_of(key)), key
