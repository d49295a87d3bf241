"""A table that holds its rows twice gets a warning, and replicates that merely agree get none."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, run

import polykay_gen
from polykay_gen.reading.table import ReadOptions, read_table

STACKED = Path(__file__).parent / "cases" / "stacked_twice.csv"
ONCE = pd.read_csv(STACKED)[:24]
MODEL = "subject x judge"


def doubts(data, labels=("subject", "judge"), response="score", **options):
    table = read_table(data, labels, [response], ReadOptions(**options))
    return [warning for warning in table.warnings if "copies" in warning]


def scores(values):
    """A table from an array with an axis for subjects, one for judges and one for replicates."""
    subject, judge, _ = np.indices(values.shape).reshape(3, -1)
    return pd.DataFrame({"subject": subject, "judge": judge, "score": values.ravel()})


@pytest.mark.parametrize(
    "command",
    [
        lambda: polykay_gen.estimate(STACKED, MODEL, "score"),
        lambda: polykay_gen.reliability(STACKED, MODEL, response="score", object="subject"),
        lambda: polykay_gen.gauge(STACKED, part="subject", operator="judge", response="score"),
        lambda: polykay_gen.variance_ratio(
            STACKED, response="score", block="subject", fixed="judge"
        ),
        lambda: polykay_gen.design_matrices(MODEL, data=STACKED, response="score"),
        lambda: polykay_gen.design_matrices(MODEL, data=STACKED),
    ],
    ids=["estimate", "reliability", "gauge", "ratio", "design", "design without a response"],
)
def test_every_command_warns(command):
    with pytest.warns(polykay_gen.PolykayWarning) as issued:
        (warning,) = (text for text in command().warnings if "copies" in text)
    assert "twice" in warning and "rows 2 and 26" in warning
    assert warning in [str(caught.message) for caught in issued]


def test_the_warning_is_in_json():
    result = run("estimate", STACKED, "--structure", MODEL, "--response", "score", "--json")
    assert doubts(STACKED)[0] in json.loads(result.stdout)["warnings"]


def test_copies_are_found_in_any_order_number_and_layout():
    assert not doubts(ONCE)
    assert "3 times" in doubts(pd.concat([ONCE] * 3).sample(frac=1, random_state=0))[0]
    assert doubts(pd.concat([ONCE[1:]] * 2))
    assert doubts(pd.concat([ONCE] * 2), ["subject"])
    wide = ONCE.pivot(index="subject", columns="judge", values="score")
    assert doubts(pd.concat([wide] * 2), wide="judge") and not doubts(wide, wide="judge")


def test_without_a_response_only_whole_rows_are_copies():
    twice = pd.concat([ONCE] * 2)
    for frame in twice.assign(trial=np.repeat([1, 2], 24)), twice.drop(columns="score"):
        assert read_table(frame, ["subject", "judge"]).warnings == ()


def test_a_group_that_is_there_twice_is_named_alone():
    frame = pd.concat([ONCE.assign(lot=lot) for lot in "abb"])
    table = read_table(frame, ["subject", "judge"], ["score"], by="lot")
    assert [len(group.warnings) for _, group in table.groups()] == [0, 1]


def test_scores_of_pass_or_fail_that_always_agree_get_no_warning():
    passed = np.random.default_rng(0).integers(2, size=(500, 3, 1))
    assert not doubts(scores(passed.repeat(2, axis=2)))


@pytest.mark.parametrize("points, replicates", [(2, 2), (5, 1)])
def test_coarse_scores_that_are_there_twice_get_one(points, replicates):
    once = scores(np.random.default_rng(0).integers(points, size=(30, 3, replicates)))
    assert doubts(pd.concat([once] * 2)) and not doubts(once)


@pytest.mark.parametrize("cuts", [[0], [-1.5, -0.5, 0.5, 1.5]], ids=["pass or fail", "five points"])
def test_true_replicates_seldom_get_a_warning(cuts):
    rng, warned = np.random.default_rng(1), 0
    for _ in range(200):
        subjects, judges = rng.choice([5, 10, 30]), rng.choice([2, 3])
        latent = rng.normal(size=(subjects, 1, 1)) + rng.normal(0, 0.3, (subjects, judges, 1))
        noise = rng.normal(0, rng.choice([0.1, 0.3, 1]), (subjects, judges, 2))
        warned += bool(doubts(scores(np.digitize(latent + noise, cuts))))
    assert warned <= 2


EXAMPLES = {
    "assay": ("control day run", "result"),
    "averages": ("part", "length"),
    "blocks": ("rep block variety", "simulated_yield"),
    "calipers": ("part operator", "y", "trial"),
    "essays": ("essay rater", "y", "rater"),
    "evaluation": ("model item", "correct"),
    "gauge": ("part operator", "width"),
    "raters": ("essay rater", "y", "rater"),
    "stand": ("block treatment", "y"),
    "trials": ("part operator", "y", "trial"),
    "two_headers": ("part operator", "y", "operator,trial"),
    "varieties": ("site genotype", "yield"),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_no_example_gets_the_warning(name):
    labels, response, *wide = EXAMPLES[name]
    options = {"wide": wide[0], "fill_down": True} if wide else {}
    assert not doubts(ROOT / "examples" / f"{name}.csv", labels.split(), response, **options)
