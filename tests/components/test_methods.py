"""REML through `estimate`, the choice of method, and models with fewer terms."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from simulated_tables import case, column, indicators, lmer, table
from support import public_data, run

from polykay_gen import InputError, estimate

GAUGE = "part x operator", "mm"


def latin_square():
    frame = table("A x B", (5, 5)).assign(C=lambda f: (f.A + 2 * f.B) % 5)
    return frame.assign(y=frame.y + 2 * np.array([0, 3, 1, 4, 9])[frame.C] + frame.B**2)


@pytest.mark.parametrize(
    "name, model, options, expected",
    [
        # lme4 stops at 311.92 for part, with a criterion 2e-6 above the optimum's.
        ("one_lost_reading", GAUGE, {}, [312.18, 0.012679, 0.0010770, 0.0013129]),
        ("two_of_six_raters", ("subject x rater", "score"), {}, [5.1365, 0.33679, 0.24813]),
        ("gauge_long", ("part + operator", "mm"), {}, [312.18, 0.012963, 0.0019929]),
        ("gauge_long", GAUGE, {"drop": "Operator:part"}, [312.18, 0.012963, 0.0019929]),
        ("covariate", ("subject + item", "y"), {"covariate": "dose"}, [1.7186, 0.97489, 0.81725]),
    ],
)
def test_the_default_is_reml_where_method_i_fails(name, model, options, expected):
    result = estimate(case(name), *model, **options)
    text = " ".join(result.to_text(details=True).split())
    assert result.method == "REML" and result.method_reason in text
    assert_allclose(column(result.components), expected, rtol=1e-4)


@pytest.mark.parametrize(
    "name, structure, response, thinned, criterion, variances",
    [
        ("dyestuff2", "Batch", "Yield", False, 161.828278, [0, 13.80631]),
        ("pastes", "batch / cask", "strength", True, 223.240983, [1.727455, 8.157031, 0.732591]),
        (
            "penicillin",
            "plate + sample",
            "diameter",
            True,
            283.097449,
            [0.6660536, 3.651658, 0.2756683],
        ),
    ],
)
def test_published_fits(name, structure, response, thinned, criterion, variances):
    frame = pd.read_csv(public_data(f"{name}.csv"))
    frame = frame[(frame.index % 7 != 6) | (not thinned)]
    result = estimate(frame, structure, response, method="reml")
    assert result.reml_criterion == pytest.approx(criterion, abs=1e-6)
    assert_allclose(column(result.components), variances, rtol=1e-4)


def test_fixed_effects_covariates_and_the_criterion_are_lme4s():
    frame = table("A x B x C", (7, 3, 2, 2), seed=3, drop=9).sample(frac=1, random_state=0)
    frame = frame.assign(x=50 + np.sin(frame.index), **{f: f + frame[f].astype(str) for f in "ABC"})
    ((criterion, variances, fixed),) = lmer(frame, "y ~ B * C + x + (1 | A) + (1 | A:B)")
    result = estimate(frame, "A x B + B x C", "y", fixed=["B", "C"], covariate="x")
    assert result.reml_criterion == pytest.approx(criterion, abs=1e-6)
    found = {c.name: c.estimate for c in result.components}
    expected = [variances["A"] + variances["A:B"] / 3, variances["A:B"], variances["Residual"]]
    assert_allclose([found["A"], found["A:B"], found["residual"]], expected, rtol=1e-4)
    effects = {effect.name: effect[1:] for effect in result.fixed_effects}
    names = ["(Intercept)", "B[B1]", "B[B2]", "C[C1]", "x", "B[B1]:C[C1]", "B[B2]:C[C1]"]
    assert_allclose(np.ravel([effects[name] for name in names]), fixed, rtol=1e-4)


def test_a_covariate_far_from_zero_keeps_its_slope():
    frame = pd.read_csv(case("covariate"))
    far = frame.assign(dose=[f"{10**12 + dose:.3f}" for dose in frame.dose])
    for data in frame, far:
        slope = estimate(data, "subject + item", "y", covariate="dose").fixed_effects[1]
        assert slope == (
            "dose",
            pytest.approx(2.00668, rel=1e-5),
            pytest.approx(0.107075, rel=1e-4),
        )


@pytest.mark.parametrize(
    "structure, shape, fixed",
    [
        ("A x B", (8, 5, 3), []),
        ("A x B", (8, 3, 3), ["B"]),
        ("A x B", (8, 3), ["B"]),
        ("A / B", (8, 4, 2), ["A"]),
        ("A + B", (8, 3), ["B"]),
    ],
)
def test_on_a_balanced_table_reml_equals_the_analysis_of_variance(structure, shape, fixed):
    frame = table(structure.replace("+", "x"), shape, seed=4)
    frame["y"] += frame.A  # keeps lme4's unrestricted variance of A off the boundary
    anova, reml = (
        estimate(frame, structure, "y", fixed=fixed, method=m) for m in ("anova", "reml")
    )
    assert (column(anova.components) > 0).all()
    assert_allclose(column(reml.components), column(anova.components), rtol=1e-7)
    assert_allclose(column(reml.totals), column(anova.totals), rtol=1e-7)
    assert_allclose(column(reml.components, "upper"), column(anova.components, "upper"), rtol=1e-6)


def test_no_lost_reading_ruins_the_gauge_study():
    frame = pd.read_csv(case("gauge_long"))
    whole = column(estimate(frame, *GAUGE).components)
    for row in frame.index:
        ratios = column(estimate(frame.drop(row), *GAUGE).components) / whole
        assert ((ratios > 0.5) & (ratios < 2)).all(), row


def test_method_i_stays_where_it_is_sound_and_warns_where_it_must_stay():
    sound = estimate(table("A x B", (8, 5, 3), drop=2), "A x B", "y")
    assert (sound.method, sound.warnings) == ("Henderson's Method I", ())
    frame = pd.read_csv(case("one_lost_reading")).assign(inch=lambda f: f.mm / 25.4)
    for result in (
        estimate(frame, *GAUGE, method="anova"),
        estimate(frame, GAUGE[0], ["mm", "inch"]),
    ):
        assert_allclose(column(result.components[:4]), [298.6, 2.069, -2.056, 0.001329], rtol=5e-4)
        assert "leak" in result.notes[0] and "not to be quoted: part:operator" in result.notes[1]
        assert not any("beside the noise" in note for note in result.notes)
        assert str(result).index("Warning") < str(result).index("Components")


def test_a_fit_that_fails_is_never_the_answer(monkeypatch):
    from polykay_gen.components.estimators.mixed.failures import ConvergenceError

    def fail(*arguments):
        raise ConvergenceError

    monkeypatch.setattr("polykay_gen.components.estimators.reml.fit_reml", fail)
    with pytest.raises(InputError, match="did not converge"):
        estimate(case("one_lost_reading"), *GAUGE, method="reml")
    result = estimate(case("one_lost_reading"), *GAUGE)
    assert result.method == "Henderson's Method I" and "not checked" in result.warnings[0]
    assert any("did not converge" in note for note in result.notes)


def test_a_lost_row_leaves_the_restricted_model_in_place():
    result = estimate(case("one_lost_reading"), *GAUGE, fixed="operator")
    part, operator, interaction, residual = column(result.components)
    assert_allclose(
        [part - interaction / 3, interaction, residual], [312.17, 0.0010771, 0.0013128], rtol=1e-4
    )
    assert operator == pytest.approx(0.01282, rel=0.05)


def test_the_total_is_the_variance_of_one_reading():
    random = np.random.default_rng(0)
    interaction = 2 * random.normal(size=(20_000, 2, 1))
    y = random.normal(size=(20_000, 1, 1)) + random.normal(size=(20_000, 2, 2))
    y += interaction - interaction.mean(1, keepdims=True)
    frame = table("A x B", y.shape).assign(y=y.ravel())
    result = estimate(frame, "A x B", "y", fixed="B")
    assert result.totals[0].estimate == pytest.approx(frame.groupby("B").y.var().mean(), rel=1e-4)
    assert np.nansum(column(result.components, "share")) == pytest.approx(1)


def test_a_latin_square_has_the_textbook_analysis():
    frame = latin_square()
    squares = np.array([5 * frame.groupby(name).y.mean().var() for name in "ABC"])
    error = (24 * frame.y.var() - 4 * squares.sum()) / 12
    for method in "auto", "anova":
        result = estimate(frame, "A + B + C", "y", method=method)
        assert_allclose(column(result.components), [*(squares - error) / 5, error], rtol=1e-7)
        assert_allclose(column(result.tests, "p"), scipy.stats.f.sf(squares / error, 4, 12))


def test_pooled_errors_are_those_of_method_i():
    """The two share no code: one pools mean squares, and the other takes traces."""
    from polykay_gen.components.analysis import ModelRequest, analyse, read_model
    from polykay_gen.components.estimators.method_one import MethodOneEstimator
    from polykay_gen.components.estimators.polykays import PolykayEstimator
    from polykay_gen.components.estimators.reml import RemlEstimator
    from polykay_gen.reading.table import ReadOptions

    frame = table("A x B", (5, 4, 2), responses="yz")
    structure, terms, read = read_model(frame, "A + B", ["y", "z"], ReadOptions())
    model = analyse(read, ModelRequest(structure, terms, 0.95)).model
    values = [response.values for response in read.responses]
    pooled, traced = (
        PolykayEstimator(model).fit(*values),
        MethodOneEstimator(model, RemlEstimator(model)).fit(*values),
    )
    assert_allclose(pooled.estimates, traced.estimates)
    assert_allclose(pooled.normal_covariance, traced.normal_covariance, atol=1e-12)


def test_f_tests_follow_the_expected_mean_squares():
    frame = table("A x B", (5, 4, 2))
    for fixed, errors in ([], ["A:B", "A:B", "residual"]), (["B"], ["residual", "A:B", "residual"]):
        assert list(column(estimate(frame, "A x B", "y", fixed=fixed).tests, "against")) == errors
    tests = estimate(table("A x B x C", (3, 3, 3)), "A x B x C", "y").tests
    assert [test.name for test in tests] == ["A:B", "A:C", "B:C"]


def test_an_unbalanced_f_test_is_that_of_least_squares():
    frame = table("A x B", (5, 4, 2), drop=12)

    def fit(*names):
        x = np.hstack([indicators(frame, name) for name in names])
        return np.sum((frame.y - x @ np.linalg.pinv(x) @ frame.y) ** 2), np.linalg.matrix_rank(x)

    (added, low), (whole, high) = fit("A", "B"), fit("A:B")
    (test,) = estimate(frame, "A x B", "y").tests
    assert (test.df, test.error_df) == (high - low, len(frame) - high)
    assert test.f == pytest.approx((added - whole) / test.df / (whole / test.error_df))


@pytest.mark.parametrize(
    "options, message",
    [
        (["--method", "reml", "--polykays"], "REML does not go with --polykays"),
        (["--method", "reml", "--population", "A=9"], "REML does not go with --population"),
        (["--method", "anova", "--covariate", "x"], "covariate needs REML"),
        (["--covariate", "one"], "covariate one is constant"),
        (["--covariate", "b", "--fixed", "B"], "follows from the fixed factors"),
        (["--drop", "A:C"], "no factor 'C'"),
        (["--drop", "A", "--drop", "B", "--drop", "A:B"], "leaves no term"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, message):
    frame = table("A x B", (4, 3)).assign(x=lambda f: np.sin(f.index), one=1, b=lambda f: 2 * f.B)
    arguments = "estimate", "-", "--structure", "A x B", "--response", "y", *options
    done = run(*arguments, stdin=frame.to_csv(index=False))
    assert done.exit_code == 2 and message in done.stderr


def test_an_impossible_estimate_is_a_warning_and_groups_mend_it():
    arguments = "estimate", case("two_levels"), "--structure", "day / run", "--response", "result"
    report = " ".join(run(*arguments).stdout.split())
    assert "the model does not fit" in report and "beside the noise" not in report
    groups = {r["group"]: r for r in json.loads(run(*arguments, "--by", "level", "--json").stdout)}
    for group, expected in ("low", [0.04001, 0.00097, 0.006655]), ("high", [44.82, 14.30, 5.679]):
        assert_allclose([c["estimate"] for c in groups[group]["components"]], expected, rtol=4e-4)


def test_one_groups_failure_keeps_the_others():
    frame = pd.read_csv(case("two_levels"))
    frame.loc[len(frame)] = "<odd>", 1, 1, 3.0
    results = estimate(frame, "day / run", "result", by="level")
    assert [result.group for result in results] == ["high", "low"]
    assert "only one level" in results.failures["<odd>"]
    assert "Groups compared" in str(results) and "&lt;odd&gt;" in results.to_html()
    assert set(results.to_frame().group) == {"high", "low"}
    assert [set(entry) for entry in json.loads(results.to_json())].count({"group", "error"}) == 1
    with pytest.raises(InputError, match="No result for run = 1"):
        estimate(frame.query("day == 1 and level == 'low'"), "day", "result", by="run")
