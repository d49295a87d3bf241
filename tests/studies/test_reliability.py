"""`reliability`, against published studies and lme4."""

import json
import math
from itertools import product

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from simulated_tables import case, lmer, table
from support import compile_latex, public_data, run

from polykay_gen import InputError, reliability

BRENNAN = "Person x (Task / Rater)"


def coefficients(result):
    return {index.name: index for index in result.coefficients}


@pytest.mark.parametrize("wide", [False, True])
def test_shrout_and_fleiss(wide):
    frame, options = pd.read_csv(public_data("shrout-fleiss.csv")), ["--response", "rating"]
    if wide:
        frame = frame.pivot(index="target", columns="judge", values="rating").reset_index()
        options = ["--wide", "judge"]
    command = "reliability", "-", "--structure", "target x judge", "--object", "target", "--json"
    result = json.loads(run(*command, *options, stdin=frame.to_csv(index=False)).stdout)
    found = {c["name"]: [c["estimate"], c["lower"], c["upper"]] for c in result["coefficients"]}
    assert_allclose(found["ICC(1,1)"], [0.1657418, -0.1329323, 0.7225601], atol=5e-8)
    assert_allclose(found["ICC(A,1)"], [0.2897638, 0.0187865, 0.7610844], atol=5e-8)
    assert_allclose(found["ICC(C,1)"], [0.7148407, 0.3424648, 0.9458583], atol=5e-8)
    means = [found[f"ICC({kind},k)"][0] for kind in "1AC"]
    assert_allclose(means, [0.4427971, 0.6200505, 0.9093155], atol=5e-8)
    assert_allclose([found["G"], found["Phi"]], [found["ICC(C,k)"], found["ICC(A,k)"]])


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    "options, expected",
    [
        ({}, [0.5514, 0.4637]),
        ({"plan": {"Task": 6, "Rater": 2}}, [0.6187, 0.5420]),
        ({"fixed": "Task"}, [0.7688, 0.7233]),
    ],
)
def test_brennan(wide, options, expected):
    frame, reading = pd.read_csv(public_data("brennan.csv")), {"response": "Score"}
    if wide:
        frame = frame.pivot(index=["Task", "Rater"], columns="Person", values="Score").reset_index()
        reading = {"wide": "Person"}
    result = reliability(frame, BRENNAN, object="Person", **reading, **options)
    assert [round(index.estimate, 4) for index in result.coefficients] == expected


def test_with_a_rating_lost_it_is_lme4s():
    frame = table("A x B", (12, 4), drop=1).assign(A=lambda f: f.A.map("s{}".format))
    (_, two, _), (_, one, _) = lmer(frame, "y ~ (1 | A) + (1 | B)", "y ~ (1 | A)")
    subject, rater, error = two["A"], two["B"], two["Residual"]
    result = reliability(frame, "B x A", object="A", response="y")
    expected = {
        "ICC(1,1)": one["A"] / sum(one.values()),
        "ICC(A,1)": subject / (subject + rater + error),
        "ICC(C,1)": subject / (subject + error),
        "G": subject / (subject + error / 4),
        "Phi": subject / (subject + (rater + error) / 4),
    }
    found = {name: coefficients(result)[name].estimate for name in expected}
    assert found == pytest.approx(expected, rel=1e-4)
    errors = [index.estimate**2 for index in result.errors]
    assert errors == pytest.approx([error / 4, (rater + error) / 4], rel=1e-4)


def test_the_mean_is_over_the_raters_that_a_subject_meets():
    result = reliability(
        case("two_of_six_raters"), "subject x rater", object="subject", response="score"
    )
    assert result.plan == {"rater": 2} and any("only some levels" in n for n in result.notes)


@pytest.mark.parametrize("name, value", [("G", 0.8), ("Phi", 0.7)])
def test_the_target_is_the_cheapest_of_all_plans(name, value):
    frame = table("A x B x C", (20, 4, 3), seed=2)
    result = reliability(frame, "A x B x C", object="A", response="y", target={name: value})
    v = {c.name: max(c.estimate, 0) for c in result.estimate.components}

    def coefficient(b, c):
        error = v["A:B"] / b + v["A:C"] / c + v["A:B:C"] / b / c
        error += (name == "Phi") * (v["B"] / b + v["C"] / c + v["B:C"] / b / c)
        return v["A"] / (v["A"] + error)

    enough = [plan for plan in product(range(1, 120), repeat=2) if coefficient(*plan) >= value]
    best = min(enough, key=lambda plan: (math.prod(plan), -coefficient(*plan)))
    assert result.target.reached and tuple(result.target.plan.values()) == best


def test_a_target_out_of_reach_is_reported_in_every_output(tmp_path):
    frame = table("A x B x C", (20, 4, 3), seed=2)
    result = reliability(frame, "A x B x C", object="A", response="y", plan={"B": 1}, target=0.99)
    assert not result.target.reached and result.target.plan["B"] == 1
    assert (
        "No number of scores" in str(result)
        and "<img" in result.to_html()
        and "for the target" in result.to_csv()
    )
    (tmp_path / "reliability.tex").write_text(result.to_latex(details=True), encoding="utf-8")
    compile_latex(tmp_path / "reliability.tex")


def test_no_correlation_exceeds_one_when_objects_do_not_differ():
    frame = table("A x B", (5, 3))
    frame["y"] -= 0.95 * frame.groupby("A").y.transform("mean")
    result = reliability(frame, "A x B", object="A", response="y", plan={"B": 9})
    assert all(value <= 1 for index in result.coefficients for value in index[1:])
    assert coefficients(result)["G"].estimate == 0 > coefficients(result)["ICC(C,1)"].estimate
    assert "No reliability was found" in str(result)


def test_with_every_facet_fixed_the_error_remains():
    result = reliability(table("A x B", (9, 3)), "A x B", object="A", response="y", fixed="B")
    found = coefficients(result)
    assert found["Phi"].estimate == pytest.approx(found["ICC(C,k)"].estimate)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"object": "C"}, "no factor 'C'"),
        ({"plan": {"A": 3}}, "take facets"),
        ({"plan": {"B": 0}}, "whole number"),
        ({"plan": {"B": 2.5}}, "whole number"),
        ({"plan": {"B": 9}, "fixed": "B"}, "no other levels"),
        ({"target": 1}, "below 1"),
        ({"target": {"H": 0.5}}, "no coefficient 'H'"),
        ({"target": 0.8, "plan": {"B": 2}}, "a facet to vary"),
    ],
)
def test_bad_input_is_explained(options, message):
    with pytest.raises(InputError, match=message):
        reliability(table("A x B", (5, 3)), "A x B", **{"object": "A", "response": "y"} | options)


def test_objects_with_identical_scores_are_refused():
    with pytest.raises(InputError, match="Every A has the same scores"):
        reliability(
            table("A x B", (5, 3)).assign(y=lambda f: f.B), "A x B", object="A", response="y"
        )
