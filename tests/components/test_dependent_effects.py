"""Effects that depend on each other, the mean's interval, and what reports say of both."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from simulated_tables import column, indicators, table
from support import ROOT

from polykay_gen import estimate, gauge, reliability

sys.path.append(str(ROOT / "benchmarks"))
import evidence
import scenarios

pytestmark = pytest.mark.filterwarnings("ignore::polykay_gen.errors.PolykayWarning")
NOISE, SCALE = scenarios.TUNED[3:5]


def frame_of(read):
    labels = {column.name: column.codes for column in read.labels}
    return pd.DataFrame({**labels, "y": read.responses[0].values})


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("lost", [0, 0.3])
def test_raters_who_differ_in_noise_are_covered_where_normal_theory_fails(lost):
    error = evidence.simulate(NOISE, lost, 50).set_index("term").loc["A:B"]
    assert error.free >= 88 and error.normal < 70


@pytest.mark.parametrize("lost", [0, 0.3])
@pytest.mark.parametrize("scenario", [SCALE, scenarios.HELD_OUT[2]], ids=lambda s: s.name)
def test_the_benchmark_measures_what_the_commands_give(scenario, lost):
    (read,) = scenario.tables(1, lost)
    measured = {name: row[1:3] for name, *row in evidence.lines(scenario, read)}
    frame, plan = frame_of(read), dict(zip(["B", "residual"], scenario.shape[1:]))
    result = estimate(frame, "A x B", "y", method="reml" if lost else "auto")
    study = gauge(frame, part="A", operator="B", response="y")
    given = {line.name: line for line in result.lines("y")}
    given["G"] = reliability(frame, "A x B", object="A", response="y", plan=plan).coefficients[0]
    given["%GRR"] = study.sources[0].intervals["percent_study_variation"]
    assert_allclose(measured.pop("mean"), [result.mean_lower, result.mean_upper])
    for name, limits in measured.items():
        assert_allclose(limits, [given[name].lower_free, given[name].upper_free], 1e-3, 1e-9)


def test_the_error_from_fourth_cumulants_agrees_with_polykays_under_dependence():
    """Polykays share no code with the clusters. Independent effects would give a third of this."""
    (read,) = SCALE._replace(shape=(150, 60, 2)).tables(1, 0)
    frame = frame_of(read)
    whole, holed = (estimate(f, "A x B", "y").components for f in (frame, frame.drop(0)))
    assert [whole[2].se_method, holed[2].se_method] == ["polykays", "fourth cumulants"]
    assert_allclose(column(holed, "se")[[0, 2]], column(whole, "se")[[0, 2]], rtol=0.15)
    assert holed[2].se > 3 * holed[2].se_normal


def test_the_order_of_rows_does_not_matter_without_replicates():
    frame = frame_of(next(NOISE.tables(1, 0.3)))
    first, second = (
        estimate(f, "A x B", "y") for f in (frame, frame.sample(frac=1, random_state=0))
    )
    for field in "se", "lower_free", "upper_free":
        assert_allclose(column(first.components, field), column(second.components, field), 1e-5)
    assert first.unequal_spreads[0].noisiest == second.unequal_spreads[0].noisiest


def test_fixed_levels_are_no_sample_so_their_spreads_do_not_widen_the_interval():
    random, frame = np.random.default_rng(0), table("A x B", (40, 8, 2))
    frame["y"] += np.exp(frame.B / 3) * random.normal(size=len(frame)) * 3
    random_b, fixed_b = (estimate(frame, "A x B", "y", fixed=f) for f in ([], ["B"]))
    assert random_b.components[-1].upper_free > 2 * fixed_b.components[-1].upper_free
    assert fixed_b.unequal_spreads[0].factor == "B"


@pytest.mark.parametrize("drop", [[], [3]])
def test_a_gauge_study_names_its_noisy_operator(drop):
    random, frame = np.random.default_rng(0), table("A x B", (10, 3, 3)).drop(drop)
    frame["y"] = frame.A + random.normal(size=len(frame)) * np.array([0.1, 0.4, 0.05])[frame.B]
    study = gauge(frame, part="A", operator="B", response="y", alpha=1)
    (found,) = study.estimate.unequal_spreads
    assert (found.factor, found.term, found.noisiest, found.quietest) == ("B", "residual", "1", "2")
    cells = frame.groupby(["B", "A"]).y
    squares, df = (cells.var() * (cells.size() - 1)), cells.size() - 1
    ratio = squares[1].sum() / df[1].sum() / (squares.sum() / df.sum())
    assert found.noisiest_ratio == pytest.approx(ratio**0.5)
    text = words(study)
    assert text.count("largest for B 1") == 1 and text.index("largest") < text.index("Sources")
    assert "too few levels of B" in text
    assert "just 3 says little about how noisy another B may be" in text
    assert "vary most" not in text and study.estimate.noisy_levels[0].noisiest == "1"


@pytest.mark.parametrize(
    "case, advice", [(1, "try the logarithms"), (2, "square roots"), (5, "pass or fail")]
)
def test_the_advice_suits_the_readings(case, advice):
    scenario = scenarios.TUNED[case]
    frame = frame_of(next(scenario.tables(1, 0)))
    assert advice in words(estimate(frame, scenario.structure, "y"))
    if case == 1:
        assert not estimate(frame.assign(y=np.log(frame.y)), "A", "y").unequal_spreads


def test_skewed_errors_of_equal_spread_are_seldom_called_unequal():
    tables = scenarios.independent("exponential", "A", (30, 5)).tables(50, 0)
    assert sum(bool(estimate(frame_of(t), "A", "y").unequal_spreads) for t in tables) <= 5


def test_the_mean_of_a_one_way_table_has_students_interval():
    frame = table("A", (5, 3))
    result, means = estimate(frame, "A", "y"), frame.groupby("A").y.mean()
    expected = [means.sem(), *scipy.stats.ttest_1samp(means, 0).confidence_interval()]
    content, row = json.loads(result.to_json()), result.to_frame().iloc[0]
    for source in content, row:
        assert_allclose([source[f"mean_{end}"] for end in ("se", "lower", "upper")], expected)


def test_the_means_error_follows_the_design():
    frame = table("A x B", (8, 5, 2))
    a, b, ab, _ = column(estimate(frame, "A x B", "y").anova, "mean_square")
    errors = [
        estimate(frame, "A x B", "y", **options).mean_se
        for options in ({}, {"fixed": "B"}, {"fixed": "B", "population": {"A": 16}})
    ]
    residual = frame.groupby(["A", "B"]).y.var().mean()
    assert_allclose(np.square(errors) * 80, [a + b - ab, a, (a + residual) / 2])


def test_the_means_error_on_an_unbalanced_table_is_that_of_the_fitted_covariance():
    frame = table("A x B", (8, 5, 2), drop=25)
    result = estimate(frame, "A x B", "y", method="reml")
    shares = [indicators(frame, c.name).mean(axis=0) for c in result.components]
    assert result.mean_se**2 == pytest.approx(column(result.components) @ [s @ s for s in shares])


def test_the_means_interval_reaches_further_towards_a_long_tail():
    frame = table("A", (30, 2))
    right, left = (estimate(frame.assign(y=sign * frame.y**2), "A", "y") for sign in (1, -1))
    assert right.mean_upper - right.mean > 1.1 * (right.mean - right.mean_lower)
    assert left.mean_lower == pytest.approx(-right.mean_upper)


def test_a_frame_of_components_has_the_recommended_interval():
    components = estimate(table("A", (8, 2)), "A", "y").components
    frame = pd.DataFrame(components)
    assert tuple(frame.columns[:12]) == components[0]._fields and "upper_free" in str(frame)
    assert_allclose(frame.lower_free, column(components, "lower_free"))
