"""Unbalanced tables, against dense matrices and exact expectations."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from simulated_tables import column, indicators, normal_cubature, table
from support import public_data, run

from polykay_gen import InputError, estimate
from polykay_gen.components.estimators import traces
from polykay_gen.components.estimators.method_one import MethodOneEstimator
from polykay_gen.components.estimators.reml import RemlEstimator
from polykay_gen.components.model import Model
from polykay_gen.components.population import describe_factors
from polykay_gen.layout.cells import Layout
from polykay_gen.reading.table import read_structured

DESIGNS = [
    ("A", (5, 3), 4),
    ("A / B", (4, 3, 2), 5),
    ("A x B", (5, 4), 3),
    ("A x B", (4, 3, 3), 14),
    ("A x (B / C)", (3, 3, 2, 2), 8),
    ("A / (B x C)", (3, 3, 2, 2), 8),
    ("A x B x C", (3, 3, 3, 2), 16),
]


def henderson(frame, structure):
    parsed, read = read_structured(frame, structure, ["y"])
    layout = Layout(parsed, read.labels)
    model = Model(layout, parsed.strata, describe_factors(layout, [], {}))
    return MethodOneEstimator(model, RemlEstimator(model))


def test_pastes_with_five_rows_lost_matches_vca():
    frame = pd.read_csv(public_data("pastes.csv")).drop([0, 6, 7, 19, 32])
    arguments = "estimate", "-", "--structure", "batch / cask", "--response", "strength", "--json"
    result = json.loads(run(*arguments, stdin=frame.to_csv(index=False)).stdout)
    assert result["method"] == "Henderson's Method I"
    estimates = [c["estimate"] for c in result["components"]]
    assert_allclose(estimates, [1.758807695, 8.864300994, 0.7067307692], rtol=1e-9)
    assert all(c["se"] > 0 and c["se_normal"] > 0 for c in result["components"])
    assert {c["se_method"] for c in result["components"]} == {"fourth cumulants"}


@pytest.mark.parametrize("structure, shape, drop", DESIGNS)
def test_the_exact_expectation_is_the_component(structure, shape, drop):
    """A quadratic form's mean is Σ σ²_u times its sum over the indicator columns of u."""
    frame = table(structure, shape, drop=drop)
    names = column(estimate(frame, structure, "y").components, "name")
    method = henderson(frame, structure)
    means = [sum(method.fit(z).estimates for z in indicators(frame, u).T) for u in names]
    assert_allclose(means, np.eye(len(names)), atol=1e-11)
    assert_allclose(method.fit(np.ones(len(frame))).estimates, 0, atol=1e-11)


@given(st.integers(0, 10**6), st.integers(1, 12))
def test_two_way_estimates_equal_hendersons_dense_equations(seed, drop):
    frame = table("A x B", (5, 4, 3), seed, drop=drop)
    y, z = frame.y.to_numpy(), [indicators(frame, u) for u in ("A", "B", "A:B", "residual")]
    a, b, ab, rows, mean = (x @ np.linalg.pinv(x) for x in (*z, np.ones((len(y), 1))))
    forms = [a - mean, b - mean, ab - a - b + mean, rows - ab]
    coefficients = [[np.trace(x.T @ q @ x) for x in z] for q in forms]
    sums = [y @ q @ y for q in forms]
    result = estimate(frame, "A x B", "y", method="anova")
    assert_allclose(column(result.anova, "sum_of_squares"), sums, atol=1e-9)
    assert_allclose(column(result.anova, "df"), [np.trace(q) for q in forms])
    assert_allclose(column(result.components), np.linalg.solve(coefficients, sums), atol=1e-10)


@pytest.mark.parametrize(
    "structure, shape, drop, responses",
    [
        ("A / B", (4, 2, 2), 3, 1),
        ("A x B", (3, 3, 2), 5, 1),
        ("A x (B / C)", (3, 2, 2, 2), 5, 1),
        ("A x B", (3, 3), 1, 2),
        ("A", (4, 3), 3, 2),
    ],
)
def test_the_normal_theory_covariance_is_exactly_unbiased(structure, shape, drop, responses):
    frame = table(structure, shape, seed=1, drop=drop)
    names = column(estimate(frame, structure, "y").components, "name")
    random = np.random.default_rng(2)
    roots = random.normal(size=(len(names), responses, responses))
    z = [indicators(frame, name) for name in names]
    covariance = sum(np.kron(root @ root.T, x @ x.T) for root, x in zip(roots, z))
    points, weights = normal_cubature(len(covariance))
    method = henderson(frame, structure)
    samples = points @ np.linalg.cholesky(covariance).T
    fits = [method.fit(*y.reshape(responses, -1)) for y in samples]
    estimates = np.array([fit.estimates for fit in fits])
    truth = [(root @ root.T)[np.triu_indices(responses)] for root in roots]
    assert_allclose(weights @ estimates, np.ravel(truth), atol=1e-9)
    errors = estimates - np.ravel(truth)
    claimed = np.tensordot(weights, [fit.normal_covariance for fit in fits], 1)
    assert_allclose(claimed, errors.T * weights @ errors, atol=1e-8)


@pytest.mark.parametrize("few, fill", [(100, 0), (0, 0), (0, 2)], ids=["small", "dense", "sparse"])
def test_traces_equal_those_of_dense_products(few, fill, monkeypatch):
    monkeypatch.setattr(traces, "_FEW_CELLS", few)
    monkeypatch.setattr(traces, "_DENSE_FILL", fill)
    monkeypatch.setattr(traces, "_BLOCK_OPERATIONS", 20)
    frame = table("A x B x C", (4, 3, 3, 2), drop=30)
    parsed, read = read_structured(frame, "A x B x C", ["y"])
    layout = Layout(parsed, read.labels)
    dense = {}
    for stratum, name in zip(layout.structure.strata, layout.names):
        z = indicators(frame, name)
        dense[traces.Matrix(stratum, False)] = z @ z.T
        dense[traces.Matrix(stratum, True)] = z @ np.linalg.pinv(z)
    trace, matrices = traces.Traces(layout), list(dense)
    for choice in np.random.default_rng(0).integers(len(matrices), size=(300, 4)):
        cycle = [matrices[k] for k in choice]
        expected = np.trace(np.linalg.multi_dot([dense[m] for m in cycle]))
        assert trace(*cycle) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("structure, shape", [design[:2] for design in DESIGNS[:-1]])
def test_on_a_balanced_table_it_equals_the_polykays(structure, shape):
    frame = table(structure, shape)
    result = estimate(frame, structure, "y")
    assert result.method == "polykays"
    fit = henderson(frame, structure).fit(frame.y.to_numpy())
    assert_allclose(fit.estimates, column(result.components), rtol=1e-10)
    assert_allclose(np.diag(fit.normal_covariance), column(result.components, "se_normal") ** 2)


def test_fixed_effects_that_nest_the_rest_change_nothing():
    frame = table("A / B", (3, 5, 3), drop=7)
    before = estimate(frame, "A / B", "y", fixed="A")
    after = estimate(frame.assign(y=frame.y + 1e3 * frame.A**2), "A / B", "y", fixed="A")
    assert np.isnan(after.components[0].estimate)
    for field in "estimate", "se_normal":
        expected = column(before.components[1:], field)
        assert_allclose(column(after.components[1:], field), expected, rtol=1e-9)
    assert after.totals[0].estimate == pytest.approx(column(after.components[1:]).sum())
    assert "Fixed, and left out of the total: A." in repr(after)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"fixed": "A"}, "biased unless every random factor is nested.*Unbalanced"),
        ({"population": {"A": 9}}, "Finite populations need a balanced table"),
        ({"polykays": True}, "Polykays exist only for a balanced table"),
    ],
)
def test_what_needs_balance_is_refused_with_the_reason(options, message):
    with pytest.raises(InputError, match=message):
        estimate(table("A x B", (4, 3, 2), drop=1), "A x B", "y", method="anova", **options)


def test_components_that_cannot_be_separated_are_named():
    latin = table("A x B", (4, 4)).assign(C=lambda f: (f.A + f.B) % 4)
    with pytest.raises(InputError, match="cannot separate the components A:B, A:C, B:C and A:B:C"):
        estimate(latin, "A x B x C", "y")


def test_estimates_survive_the_limit_on_standard_errors(monkeypatch):
    frame = table("A x B", (5, 4, 2), drop=5)
    expected = column(estimate(frame, "A x B", "y", method="anova").components)
    monkeypatch.setattr(
        "polykay_gen.components.estimators.method_one.MAX_OPERATIONS_FOR_ERRORS", 10
    )
    result = estimate(frame, "A x B", "y", method="anova")
    assert_allclose(column(result.components), expected)
    assert np.isnan(column(result.components, "se_normal")).all()
    assert any("standard errors were not computed" in note for note in result.notes)


def test_an_interaction_without_degrees_of_freedom_is_named():
    chain = table("A x B", (5, 5, 2)).query("0 <= A - B <= 1")
    assert any("no degrees of freedom for A:B," in n for n in estimate(chain, "A x B", "y").notes)
