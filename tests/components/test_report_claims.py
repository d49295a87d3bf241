"""A report warns when it should, and claims only what holds."""

import numpy as np
import pandas as pd
import pytest
from simulated_tables import case, table
from support import ROOT, public_data, run

from polykay_gen import InputError, estimate, gauge, reliability

pytestmark = pytest.mark.filterwarnings("ignore::polykay_gen.errors.PolykayWarning")
CROSSED = {"part": "A", "operator": "B", "response": "y"}


def words(result):
    return " ".join(result.to_text(details=True).split())


def test_a_fixed_factor_without_effect_is_no_misfit():
    result = estimate(case("fixed_without_effect"), "trt / unit", "y", fixed="trt")
    assert result.components[0].estimate < 0 and result.warnings == ()


@pytest.mark.parametrize("structure, drop", [("A x B", 0), ("A / B", 5)])
def test_pure_noise_seldom_gets_a_warning(structure, drop):
    random, frame = np.random.default_rng(0), table(structure, (6, 4, 2), drop=drop)
    tables = (frame.assign(y=random.normal(size=len(frame))) for _ in range(40))
    assert sum(bool(estimate(f, structure, "y").warnings) for f in tables) <= 2


def test_reml_does_not_hide_a_negative_correlation():
    study = reliability(case("negative_icc"), "pen", object="pen", response="y")
    assert study.coefficients[2].estimate == 0
    assert "REML stopped at 0 for pen" in study.warnings[0] and "-0.496" in study.warnings[0]
    assert "does not fit" in estimate(case("negative_icc"), "pen", "y").warnings[0]


def test_gaps_in_one_response_that_remove_the_replicates_are_a_warning():
    result = estimate(case("one_trait_unreplicated"), "geno", ["yield", "protein"])
    assert "No replicates remain" in result.warnings[0]
    alone = estimate(case("one_trait_unreplicated"), "geno", "yield")
    assert [c.estimate for c in alone.components] == pytest.approx([0.7454, 0.1806], abs=5e-5)


def test_sections_of_unequal_length_are_a_warning():
    arguments = case("unequal_sections"), "person x (section / item)"
    options = {"object": "person", "response": "score", "fixed": "section"}
    (warning,) = reliability(*arguments, **options).warnings
    assert "has 2, 2 and 8" in warning and "stratified alpha is 0.928" in warning
    assert reliability(*arguments, **options, plan={"item": 4}).warnings == ()


def test_reml_names_its_baseline_and_does_not_advise_itself():
    text = words(estimate(case("baseline"), "b x t", "y", fixed="t", method="reml"))
    assert "difference from t = T2" in text and "--method reml" not in text


def test_too_few_categories_are_set_against_aiags_five():
    study = gauge(public_data("aiag.csv"), part="part", operator="operator", response="y")
    assert "4 is too few: AIAG's manual asks for 5" in words(study)


def test_one_limit_is_compared_with_three_standard_deviations():
    frame = table("A x B", (6, 3, 2))
    mean = frame.y.mean()
    both = gauge(frame, **CROSSED, lower_limit=mean - 20, upper_limit=mean + 20)
    assert both.tolerance == pytest.approx(40)
    for limit in {"lower_limit": mean - 20}, {"upper_limit": mean + 20}:
        study = gauge(frame, **CROSSED, **limit)
        for own in both, study:
            assert own.sources[0].percent_tolerance == pytest.approx(300 * own.sources[0].sd / 20)
        assert "The verdict is on the tolerance" in words(study) and "one-sided" in words(study)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"tolerance": 1, "upper_limit": 99}, "does not go with"),
        ({"lower_limit": 3, "upper_limit": 2}, "must be below"),
        ({"upper_limit": -1}, "not inside the upper limit"),
        ({"lower_limit": float("nan")}, "finite number"),
    ],
)
def test_bad_limits_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        gauge(table("A x B", (4, 3, 2)), **CROSSED, **options)


def test_the_command_takes_limits():
    options = ["--part", "part", "--operator", "operator", "--wide", "trial", "--lower-limit", "-1"]
    text = run("gauge", ROOT / "examples/calipers.csv", *options).stdout
    assert "room above the lower limit of -1" in " ".join(text.split())


def test_two_raters_get_their_tests_and_the_reason_for_two_intervals():
    scores = np.array([[1, 4], [3, 3], [2, 6], [5, 6], [4, 8], [7, 7]])
    frame = table("A x B", scores.shape).assign(y=scores.ravel())
    study = reliability(frame, "A x B", object="A", response="y")
    between = 2 * scores.mean(axis=1).var(ddof=1)
    errors = scores.var(axis=1, ddof=1).mean(), np.diff(scores).var(ddof=1) / 2
    assert [test.f for test in study.tests] == pytest.approx(between / np.array(errors))
    assert "Phi and ICC(A,k) are the same number" in words(study)
    assert f"ICC(A), ICC(C) A:B 5, 5 {study.tests[1].f:.3f} {study.tests[1].p:.3f}" in words(study)


def test_an_impossible_kurtosis_is_marked_as_noise():
    text = words(estimate(ROOT / "examples/gauge.csv", "part x operator", "width"))
    assert "part:operator 0.19 too noisy" in text and "-2.48" not in text


def test_a_model_too_large_for_reml_gets_method_i_and_no_advice_to_quote(monkeypatch):
    monkeypatch.setattr("polykay_gen.components.estimators.mixed.many_levels.MAX_CROSSED_LEVELS", 5)
    frame = table("A x B", (200, 60), drop=6000)
    result = estimate(frame, "A + B", "y")
    assert result.method == "Henderson's Method I" and "not checked" in result.warnings[0]
    assert "Quote" not in str(result) and result.mean_lower < result.mean < result.mean_upper
    shares = [frame[name].value_counts(normalize=True) for name in "AB"]
    weights = [*(share @ share for share in shares), 1 / len(frame)]
    assert result.mean_se**2 == pytest.approx(pd.DataFrame(result.components).estimate @ weights)
    with pytest.raises(InputError, match="crossed levels"):
        estimate(frame, "A + B", "y", method="reml")


@pytest.mark.parametrize("method", ["anova", "reml"])
def test_three_rows_get_estimates_and_no_claim_of_a_misfit(method):
    frame = pd.DataFrame({"A": [0, 1, 1], "B": [0, 0, 1], "y": [1, 0, 0]})
    result = estimate(frame, "A + B", "y", method=method)
    assert result.components[0].estimate > 0 and "does not fit" not in words(result)
