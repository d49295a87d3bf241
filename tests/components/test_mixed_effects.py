"""Distribution-free errors against N x N matrices, and against the truth in simulation."""

import numpy as np
import pytest
from mixed_models import (
    Definition,
    MethodOne,
    cumulants_of,
    grid,
    intercept,
    point_at,
    random_model,
    response,
    shapes,
    use,
    weights_of,
)
from numpy.testing import assert_allclose

from polykay_gen.components.estimators.mixed.cumulant_weights import cumulant_weights
from polykay_gen.components.estimators.mixed.fit import fit_reml
from polykay_gen.components.estimators.mixed.fourth_cumulants import Forms, FourthCumulants

DESIGNS = [
    ((60, 3), "a", 0.7, [0.3, 1]),
    ((30, 2, 2), "a ab", 0.7, [1, 0.5, 1]),
    ((20, 3, 3), "a b ab", 0.7, [1, 0.3, 0.2, 0.5]),
    ((50, 30), "a b", 0.1, [1, 1, 0.5]),
]


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("shape", "names", "keep", "variances"), DESIGNS)
@pytest.mark.parametrize("method", ["dense", "large", "sparse"])
def test_effects_and_weights_agree_with_the_definition(
    shape, names, keep, variances, method, monkeypatch, random
):
    use(method, monkeypatch)
    terms, variances = grid(shape, names, keep, random), np.array(variances)
    y = response(terms, variances, random, shapes(random)["exponential"][0])
    X = np.column_stack([intercept(terms), random.normal(size=len(y))])
    (problem, point), definition = point_at(y, X, terms, variances), Definition(y, X, terms)
    effects, inverse = FourthCumulants(problem, point), np.linalg.inv(point.expected)
    P, covariance = definition.at(variances)[1], definition.covariance(variances)
    assert_allclose(2 * inverse * problem.scale**4, covariance, 1e-6, 1e-9)

    exact = method == "dense"
    for found, Z in zip(effects.standardised, definition.Z):
        expected = y @ P @ Z / np.sqrt((P @ Z * Z).sum(axis=0))
        assert_allclose(found, expected, 1e-8 if exact else 0.1)
    weights = weights_of(np.tensordot(covariance / 2, P @ definition.V @ P, 1), definition.Z)
    ours, theirs = (
        covariance + np.tensordot(6 * variances**2, w, 1)
        for w in (inverse @ point.levels().reaches @ inverse, weights)
    )
    assert_allclose(ours.diagonal(), theirs.diagonal(), 1e-8 if exact else 0.02)


@pytest.mark.parametrize(("shape", "names", "keep", "variances"), DESIGNS)
def test_a_large_models_errors_are_near_the_exact_ones(
    shape, names, keep, variances, monkeypatch, random
):
    terms = grid(shape, names, keep, random)
    y = response(terms, variances, random, shapes(random)["exponential"][0])
    errors = []
    for method in "dense", "large":
        use(method, monkeypatch)
        effects = FourthCumulants(*point_at(y, intercept(terms), terms, np.array(variances)))
        errors.append(np.sqrt(effects.free_covariance().diagonal()))
    assert_allclose(*errors, 0.03)


@pytest.mark.parametrize(("shape", "names", "keep", "_"), DESIGNS)
def test_method_ones_weights_agree_with_the_definition(shape, names, keep, _, random):
    terms = grid(shape, names, keep, random)
    method = MethodOne(names, terms)
    found = cumulant_weights(method.coefficients, method.cells, terms)
    assert_allclose(found, weights_of(method.Q, method.Z), atol=1e-14)


def test_normal_terms_of_a_balanced_table_get_the_unbiased_normal_variance(random):
    terms = grid((6, 4), "a")
    y = response(terms, [5, 1], random)
    table, method = y.reshape(6, 4), MethodOne("a", terms)
    between, within = 4 * table.mean(axis=1).var(ddof=1), table.var(axis=1, ddof=1).mean()
    one, other = 2 * between**2 / (5 + 2), 2 * within**2 / (18 + 2)
    expected = [[(one + other) / 16, -other / 4], [-other / 4, other]]
    effects = cumulants_of(fit_reml(y, intercept(terms), terms))
    assert not effects.cumulants_and_covariance(normal=[0, 1])[0].any()
    assert_allclose(effects.free_covariance([0, 1]), expected, 1e-7)
    forms = Forms(method.traces, weights_of(method.Q, method.Z))
    assert_allclose(effects.free_covariance([0, 1], forms), expected, 1e-7)


def test_each_cumulant_is_told_from_the_others(random):
    terms, draws = grid((20_000, 2, 2), "a ab", 0.7, random), shapes(random)
    codes = [*terms, np.arange(len(terms[0]))]
    names = "Laplace", "uniform", "Laplace"
    y = sum(draws[name][0](c.max() + 1)[c] for name, c in zip(names, codes))
    problem, point = point_at(y, intercept(terms), terms, np.ones(3))
    cumulants = FourthCumulants(problem, point).cumulants_and_covariance(())[0]
    assert_allclose(cumulants * problem.scale**4, [3, -1.2, 3], atol=0.7)


@pytest.mark.parametrize("name", ["uniform", "Laplace"])
def test_the_mean_squared_error_is_near_the_true_variance(name, random):
    terms, variances = grid((30, 4), "a", 0.7, random), np.array([1.0, 1])
    method, (draw, kurtosis) = MethodOne("a", terms), shapes(random)[name]
    forms = Forms(method.traces, weights_of(method.Q, method.Z))
    truth = 2 * forms.traces @ variances @ variances
    truth += np.tensordot(kurtosis * variances**2, forms.weights, 1)
    found = []
    for _ in range(600):
        y = response(terms, variances, random, draw)
        effects = FourthCumulants(*point_at(y, intercept(terms), terms, method.Q @ y @ y))
        found.append(effects.free_covariance(forms=forms).diagonal())
    assert_allclose(np.mean(found, axis=0), truth.diagonal(), 0.15)


def test_errors_and_cumulants_are_always_possible():
    for seed in range(60):
        fit = fit_reml(*random_model(seed))
        effects = cumulants_of(fit)
        assert np.linalg.eigvalsh(effects.free_covariance()).min() > 0
        assert np.all(effects.cumulants_and_covariance(())[0] >= -2.000001 * fit.point.variances**2)


@pytest.mark.parametrize("method", ["dense", "large"])
def test_levels_without_information_are_left_out(method, monkeypatch, random):
    use(method, monkeypatch)
    terms = grid((8, 3), "a")
    X = np.column_stack([intercept(terms), terms[0] == 0])
    effects = cumulants_of(fit_reml(response(terms, [1, 0], random), X, terms))
    assert [len(standardised) for standardised in effects.standardised] == [7, 0]
