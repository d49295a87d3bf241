"""Two or three raters, who may differ in how noisy they are, and raters who rate twice."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from simulated_tables import case, table
from support import ROOT, run

from polykay_gen import estimate, reliability

sys.path.append(str(ROOT / "benchmarks"))
import fixed_raters

TWO = case("two_raters"), "--structure", "case x rater", "--wide", "rater"


def coefficients(*arguments):
    content = json.loads(run("reliability", *arguments, "--json").stdout)
    return {index.pop("name"): index for index in content["coefficients"]}


def recommended(index):
    return [index["lower_free"], index["upper_free"]]


@pytest.mark.parametrize("fixed", [[], ["--fixed", "rater"]])
def test_consistency_is_about_these_two_raters(fixed):
    found = coefficients(*TWO, "--object", "case", *fixed)
    assert round(found["ICC(C,1)"]["estimate"], 3) == 0.507
    assert_allclose(recommended(found["ICC(C,1)"]), [0.40, 0.61], atol=0.01)
    assert_allclose(recommended(found["ICC(C,k)"]), [0.57, 0.75], atol=0.01)


def test_fixed_raters_are_no_sample_for_any_coefficient():
    found = coefficients(*TWO, "--object", "case", "--fixed", "RATER")
    for index in found.values():
        assert_allclose(recommended(index), [index["lower"], index["upper"]], atol=0.01)


@pytest.mark.parametrize("command", [["estimate"], ["reliability", "--object", "case"]])
def test_two_random_raters_get_the_reason_for_their_wide_intervals(command):
    noisier = pd.read_csv(case("two_raters"), index_col=0).var().idxmax()
    text = " ".join(run(*command, *TWO).stdout.split())
    assert text.count(f"rater {noisier} vary most") == 1
    assert "widens the intervals" in text and "pass --fixed rater" in text
    assert "widens" not in run(*command, *TWO, "--fixed", "rater").stdout


@pytest.mark.parametrize("lost", [0, 20])
@pytest.mark.parametrize("shape", [(300, 2, 1), (300, 3, 1), (150, 2, 2)])
def test_one_noisy_rater_is_named_and_does_not_widen_consistency(shape, lost):
    random = np.random.default_rng(1)
    a, b, _ = np.indices(shape).reshape(3, -1)
    y = random.normal(size=shape[0])[a] + np.where(b == 1, 2, 1) * random.normal(size=len(a))
    frame = pd.DataFrame({"A": a, "B": b, "y": y}).sample(len(a) - lost, random_state=0)
    for fixed in [], ["B"]:
        study = reliability(frame, "B x A", object="A", response="y", fixed=fixed)
        (index,) = [index for index in study.coefficients if index.name == "ICC(C,1)"]
        assert index.upper_free - index.lower_free < 1.3 * (index.upper - index.lower)
        named = [(found.factor, found.noisiest) for found in study.estimate.noisy_levels]
        assert named == ([] if fixed else [("B", "1")])


def test_a_fixed_facet_among_several_has_the_interval_of_estimate():
    random, frame = np.random.default_rng(0), table("A x B x C", (40, 2, 8))
    frame["y"] += 8 * frame.B * random.normal(size=len(frame))
    sample, fixed = (
        reliability(frame, "A x B x C", object="A", response="y", fixed=names).estimate
        for names in ([], ["B"])
    )
    assert sample.noisy_levels[0].factor == "B" and not fixed.noisy_levels
    expected = estimate(frame, "A x B x C", "y", fixed="B").components[-1].upper_free
    assert fixed.components[-1].upper_free == pytest.approx(expected, rel=0.05)


def test_no_limit_of_two_fixed_raters_on_two_objects_exceeds_one():
    study = reliability(table("A x B", (2, 2)), "A x B", object="A", response="y", fixed="B")
    assert all(index.lower_free <= index.upper_free <= 1 for index in study.coefficients)


def test_the_intervals_of_fixed_raters_cover():
    found = fixed_raters.simulate(raters=2, objects=50, gap=1, shape="normal", draws=60)
    assert min(found["consistency"], found["agreement"]) >= 90 and found["width"] < 1.3


def test_raters_who_rate_twice_get_the_intra_rater_correlation():
    options = "--structure", "knee x rater", "--object", "knee", "--wide", "rater"
    index = coefficients(case("rated_twice"), *options)["ICC(intra-rater)"]
    assert round(index["estimate"], 4) == 0.9809
    assert index["lower_free"] < index["estimate"] < index["upper_free"] < 1
    assert (
        "ICC(intra-rater)       0.9809" in run("reliability", case("rated_twice"), *options).stdout
    )
