"""REML against its N x N definition, the analysis of variance, and lme4's figures."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from mixed_models import (
    Definition,
    MethodOne,
    awkward_model,
    grid,
    intercept,
    random_model,
    response,
    use,
)
from numpy.testing import assert_allclose
from support import public_data

from polykay_gen import progress
from polykay_gen.components.estimators.mixed import newton
from polykay_gen.components.estimators.mixed.failures import (
    ConvergenceError,
    ExactFitError,
    InseparableError,
)
from polykay_gen.components.estimators.mixed.fit import fit_reml
from polykay_gen.errors import LimitError


@pytest.fixture(params=["dense", "large", "sparse"])
def method(request, monkeypatch):
    use(request.param, monkeypatch)
    return request.param


@pytest.fixture
def random():
    return np.random.default_rng(0)


def fitted(y, terms):
    return fit_reml(y, intercept(terms), terms)


def test_random_designs_agree_with_the_definition(method):
    for seed in range({"dense": 100, "large": 30, "sparse": 10}[method]):
        y, X, terms = random_model(seed)
        fit, definition = fit_reml(y, X, terms), Definition(y, X, terms)
        criterion, P, coefficients, covariance = definition.at(fit.variances)
        assert fit.criterion == pytest.approx(criterion, abs=1e-8)
        assert_allclose(fit.coefficients, coefficients, 1e-8)
        assert_allclose(fit.coefficient_covariance, covariance, 1e-8)

        expected = definition.covariance(fit.variances)
        errors = np.sqrt(expected.diagonal())
        assert abs((fit.covariance - expected) / np.outer(errors, errors)).max() < 1e-7
        slopes = errors * np.tensordot(definition.V, P - np.outer(P @ y, P @ y), 2)
        assert np.all(np.where(fit.variances > 0, abs(slopes), -slopes) < 1e-6)
        if seed < 10:
            assert fit.criterion < definition.least_criterion([np.ones(len(errors))]) + 1e-8


@pytest.mark.parametrize("seed", [653, 936, 2653, 2981, 3829, 4505, 4553])
def test_the_best_of_several_optima_is_found(seed, random):
    y, X, terms = awkward_model(seed)
    fit, definition = fit_reml(y, X, terms), Definition(y, X, terms)
    starts = y.var() * 10 ** random.uniform(-3, 0.5, (6, len(terms) + 1))
    assert fit.criterion < definition.least_criterion(starts) + 1e-7
    first = newton.minimise(fit.point._model, fit.problem.rough_variances(), 0)
    assert fit.point.criterion < first.criterion - 0.01


def two_way_anova(y, shape):
    """Estimates and their covariance 2·MS²/df, for the terms "a b ab"."""
    (a, b, n), table = shape, (y - y[0]).reshape(shape)
    cells = table.mean(axis=2)
    rows, columns = cells.mean(axis=1, keepdims=True), cells.mean(axis=0)
    interaction = cells - rows - (columns - cells.mean())
    df = np.array([a - 1, b - 1, (a - 1) * (b - 1), a * b * (n - 1)])
    squares = y.size * np.array([rows.var(), columns.var(), interaction.var(), table.var(2).mean()])
    solver = np.linalg.inv([[b * n, 0, n, 1], [0, a * n, n, 1], [0, 0, n, 1], [0, 0, 0, 1]])
    return solver @ (squares / df), solver * (2 * squares**2 / df**3) @ solver.T


@pytest.mark.parametrize(
    "variances",
    [(4, 3, 2, 1), (1e6, 3, 2, 1), (1e10, 3, 2, 1), (3, 1e10, 2, 1), (1e10, 1e10, 2, 1)],
)
@pytest.mark.parametrize("mean", [0, 1e9])
def test_a_balanced_table_gives_the_analysis_of_variance(method, variances, mean, random):
    terms = grid((10, 4, 3), "a b ab")
    y = mean + response(terms, variances, random)
    fit, (estimates, covariance) = fitted(y, terms), two_way_anova(y, (10, 4, 3))
    assert_allclose(fit.variances, estimates, 1e-7)
    assert_allclose(fit.covariance.diagonal(), covariance.diagonal(), 1e-7)
    assert_allclose(fit.coefficients, y.mean(), 1e-9)


def test_a_balanced_three_way_table_gives_the_analysis_of_variance(method, random):
    names = "a b c ab ac bc abc"
    terms = grid((5, 4, 3, 2), names)
    y = response(terms, [900, 900, 900, 30, 30, 30, 3, 1], random)
    assert_allclose(fitted(y, terms).variances, MethodOne(names, terms).Q @ y @ y, 1e-7)


def test_extreme_components_fall_back_on_the_steadier_method(random):
    terms = grid((8, 4, 3, 2), "a b c ab ac bc abc")
    y = response(terms, [1e13, 1e13, 1e13, 1e11, 1e11, 1e11, 30, 1], random)
    table = y.reshape(8, 4, 3, 2)
    within, cells = table.var(axis=3, ddof=1).mean(), table.mean(axis=3)
    for axis in range(3):
        cells = cells - cells.mean(axis, keepdims=True)
    interaction = np.sum(cells**2) / (7 * 3 * 2) - within / 2
    assert_allclose(fitted(y, terms).variances[-2:], [interaction, within], 1e-7)


def test_a_covariate_with_a_huge_mean_keeps_its_digits(method, random):
    terms = grid((8, 5), "a b", 0.8, random)
    x = random.integers(20, size=len(terms[0])).astype(float)
    y = 2 * x + response(terms, [1, 1, 1], random)
    near, far = (fit_reml(y, np.column_stack([x * 0 + 1, x + at]), terms) for at in (0, 1e9))
    assert_allclose(far.variances, near.variances, 1e-6)
    assert_allclose(far.coefficients[1], near.coefficients[1], 1e-7)
    assert far.criterion == pytest.approx(near.criterion, abs=1e-6)


def test_many_fixed_effects(method, random):
    *terms, treatments = grid((6, 4, 40), "a ab c", 0.25, random)
    X = np.column_stack([intercept(terms), np.eye(treatments.max() + 1)[treatments, 1:]])
    y = treatments + response(terms, [1, 1, 1], random)
    fit = fit_reml(y, X, terms)
    criterion, _, coefficients, _ = Definition(y, X, terms).at(fit.variances)
    assert fit.criterion == pytest.approx(criterion, abs=1e-8)
    assert_allclose(fit.coefficients, coefficients, atol=1e-9)


def test_without_random_terms_it_is_the_sample_variance(method, random):
    y = random.normal(size=9)
    assert_allclose(fit_reml(y, np.ones((9, 1)), []).variances, [y.var(ddof=1)])


@pytest.mark.parametrize(
    ("file", "columns", "thinned", "criterion", "variances"),
    [
        ("dyestuff2", "Yield Batch", False, 161.828278, [0, 13.80631]),
        ("pastes", "strength batch batch,cask", True, 223.240983, [1.727455, 8.157031, 0.732591]),
        ("penicillin", "diameter plate sample", True, 283.097449, [0.6660536, 3.651658, 0.2756683]),
    ],
)
def test_public_tables_agree_with_lme4(method, file, columns, thinned, criterion, variances):
    frame = pd.read_csv(public_data(f"{file}.csv"))
    frame = frame[frame.index % 7 != 6] if thinned else frame
    y, *terms = columns.split()
    terms = [frame.groupby(term.split(",")).ngroup().to_numpy() for term in terms]
    fit = fitted(frame[y].to_numpy(float), terms)
    assert fit.criterion == pytest.approx(criterion, abs=1e-6)
    assert_allclose(fit.variances, variances, 1e-4)


def test_repeats_that_all_agree_give_the_limit(method, random):
    terms = grid((10, 3, 3), "a b ab", 0.9, random)
    parts, operators = random.integers(30, size=10) / 10, np.array([0, 0.1, 0.3])
    fit = fitted(parts[terms[0]] + operators[terms[1]], terms)
    assert_allclose(fit.variances, [parts.var(ddof=1), operators.var(ddof=1), 0, 0], 1e-7)
    assert fit.criterion == -np.inf
    assert np.isfinite(fit.covariance).all()


def test_a_residual_without_degrees_of_freedom_can_be_zero_at_a_finite_criterion():
    steps = np.arange(12)
    terms = [steps // 2, (steps + 1) // 2]
    y = np.array([0.0, 5, 1, 9, 3, 7])[terms[0]] + np.array([0.0, 1, 4, 9, 16, 25, 36])[terms[1]]
    fit = fitted(y, terms)
    assert fit.variances[-1] == 0
    definition = Definition(y, intercept(terms), terms)
    assert fit.criterion == pytest.approx(definition.at(fit.variances)[0], abs=1e-8)


def test_a_response_that_the_fixed_effects_fit_is_refused():
    terms, x = grid((4, 3), "a"), np.arange(12) / 10
    with pytest.raises(ExactFitError):
        fitted(np.full(12, 0.1), terms)
    with pytest.raises(ExactFitError):
        fit_reml(3 * x + 1, np.column_stack([intercept(terms), x]), terms)


@pytest.mark.parametrize(
    ("names", "fixed", "involved"),
    [("a b ab", False, (2, 3)), ("a b a", False, (0, 2)), ("a b", True, (1,))],
)
def test_inseparable_terms_are_named(names, fixed, involved, random):
    terms = grid((5, 3), names)
    X = np.column_stack([intercept(terms), np.eye(3)[terms[1], 1:]])[:, : 3 if fixed else 1]
    with pytest.raises(InseparableError) as caught:
        fit_reml(random.normal(size=15), X, terms)
    assert caught.value.terms == involved


def test_one_repeat_in_a_large_table_separates_the_residual(random):
    terms = [np.append(term, 0) for term in grid((10_000, 2), "a ab")]
    y = response(terms, [1, 1, 0], random)
    y[-1] += 0.01
    assert_allclose(fitted(y, terms).variances[-1], 0.01**2 / 2, 1e-3)


def test_a_design_too_large_is_refused_with_its_size(random):
    terms = [random.permutation(np.arange(90_000) % n) for n in (30_000, 20_000)]
    with pytest.raises(LimitError, match=r"19\.2 GB.* 20,000 crossed levels"):
        fitted(random.normal(size=90_000), terms)
    with pytest.raises(LimitError, match="90,000 rows with 5,000 fixed effects"):
        fit_reml(np.zeros(90_000), np.broadcast_to(1.0, (90_000, 5000)), terms)


def test_a_fit_that_does_not_converge_is_not_returned(monkeypatch):
    monkeypatch.setattr(newton, "_MAX_STEPS", 1)
    with pytest.raises(ConvergenceError):
        fit_reml(*random_model(0))


def test_progress_is_shown_and_finished(monkeypatch):
    monkeypatch.setattr(progress, "_INTERVAL_SECONDS", -1)
    heard = []
    with progress.reporting_to(lambda *report: heard.append(report)):
        fit_reml(*random_model(1))
    assert {task for task, _, _ in heard} == {"REML"}
    assert heard[0][1] == 0
    assert heard[-1][1] == heard[-1][2]


def test_a_small_table_imports_nothing_more_of_scipy():
    script = """
import sys, numpy as np
from polykay_gen.components.estimators.mixed import fit as reml, fourth_cumulants as effects
before = set(sys.modules)
a, b, _ = np.indices((100, 3, 3)).reshape(3, -1)
fit = reml.fit_reml(np.sin(np.arange(900)) + a, np.ones((900, 1)), [a, b, 3 * a + b])
effects.FourthCumulants(fit.problem, fit.point).free_covariance()
assert not [name for name in set(sys.modules) - before if "scipy" in name]
"""
    subprocess.run([sys.executable, "-c", script], check=True)
