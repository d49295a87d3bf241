"""`ratio --covariate`, against a dense computation that shares nothing with the product's."""

import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from block_trials import DESIGNS, Dense, dummies, responses, trial
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import ROOT, run

from polykay_gen import InputError, variance_ratio
from polykay_gen.errors import PolykayWarning
from polykay_gen.ratio.inference import Inference
from polykay_gen.reading.table import Response

STAND = ROOT / "examples/stand.csv"
MODEL = ["--response", "y", "--fixed", "treatment", "--block", "block"]


def with_covariates(name, seed=0):
    """x varies between plots, and w only between blocks."""
    frame, rng = trial(name), np.random.default_rng(seed)
    x, w = rng.integers(0, 50, len(frame)), rng.integers(0, 50, 100)[frame["block"]]
    return frame.assign(x=x, w=w, y=frame["y"] + 0.3 * x - 0.2 * w)


def analyse(frame, covariate, fixed="t"):
    return variance_ratio(frame, response="y", fixed=fixed, covariate=covariate, block="block")


def answer(result):
    return [*result.df, result.f, result.lower, result.upper]


def test_a_balanced_incomplete_block_design_with_a_covariate():
    found = json.loads(run("ratio", STAND, *MODEL, "--covariate", "stand", "--json").stdout)
    expected = [3.3107140, 112.37247, 40.671395]
    assert [found["lower"], found["upper"], found["f"]] == pytest.approx(expected, rel=1e-7)
    assert (found["df"], found["design"], found["covariates"]) == ([6, 7], "general", ["stand"])


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize(
    ("fixed", "covariates"), [(["t"], ["x"]), (["t"], ["x", "w"]), ([], ["x"])]
)
def test_every_design_agrees_with_generalized_least_squares(name, fixed, covariates):
    frame = with_covariates(name)
    dense, y = Dense(frame, fixed, covariates), frame["y"].to_numpy()
    expected = [*dense.df, dense.f(y, 0), dense.limit(y, 0.975), dense.limit(y, 0.025)]
    assert answer(analyse(frame, covariates, fixed)) == pytest.approx(expected, rel=1e-8)


def test_indicator_columns_as_covariates_are_a_fixed_factor():
    frame = with_covariates("triple lattice").assign(side=lambda f: np.arange(len(f)) % 2)
    columns = {f"t{k}": column for k, column in enumerate(dummies(frame["t"]).T[1:])}
    as_numbers = analyse(frame.assign(**columns), [*columns, "x"], "side")
    assert answer(as_numbers) == pytest.approx(answer(analyse(frame, "x", ["t", "side"])))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(-600, 600), st.sampled_from([0, 1e3, 1.7e9]), st.floats(-1e3, 1e3))
def test_the_unit_the_origin_and_the_slope_of_a_covariate_do_not_matter(exponent, origin, slope):
    frame = with_covariates("unequal blocks")
    moved = {name: (frame[name] + origin) * 2.0**exponent for name in "xw"}
    changed = frame.assign(**moved, y=frame["y"] + slope * frame["x"])
    expected = answer(analyse(frame, ["x", "w"]))
    assert answer(analyse(changed, ["x", "w"])) == pytest.approx(expected, rel=1e-8)


def test_a_covariate_of_blocks_takes_one_of_their_degrees_of_freedom():
    frame = with_covariates("Fano plane")
    # Rounding at this origin takes the sum slightly out of the span of blocks and treatments.
    frame["sum"] = 1e11 + frame["w"] / 7 + frame["t"] / 3
    assert analyse(frame, "w").df == analyse(frame, "sum").df == (5, 8)
    assert "covariates absorb 1 of the 6 df" in repr(analyse(frame, "w"))


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (lambda f: 0.0, "is constant"),
        (lambda f: 0.1, "is constant"),
        (lambda f: 1e6 + f["t"] / 3, "determined by"),
        (lambda f: (f["x"] - 1e9) * 1.8 + 32, "determined by"),
        (lambda f: [float(f"{v:.15g}") for v in f["x"] / 7], "determined by"),
    ],
)
def test_a_covariate_that_adds_nothing_gets_a_warning(column, cause):
    frame = with_covariates("Fano plane").assign(x=lambda f: f["x"] / 3 + 1e9, extra=column)
    with pytest.warns(PolykayWarning, match=f"'extra' .*{cause}"):
        result = analyse(frame, ["x", "extra"])
    assert answer(result) == pytest.approx(answer(analyse(frame, "x")))
    assert "'extra'" in repr(result).partition("interval")[0]


def test_the_pivot_is_exact_when_the_covariate_follows_the_blocks():
    """The fixed part is conditioned on, however badly it is placed."""
    frame = with_covariates("unequal blocks").assign(x=lambda f: f["x"] / 20 + 3 * f["block"])
    x, blocks = frame["x"].to_numpy(), frame["block"].to_numpy()
    draws = responses(frame, 2, seed=5, draws=600) + 4 * x[:, None]
    covariates = [Response("x", x, Decimal(0))]
    fits = [Inference(y, [frame["t"].to_numpy()], blocks, covariates) for y in draws.T]
    reference = stats.f(*fits[0].reduction.df)
    assert stats.kstest([fit.pivot(2) for fit in fits], reference.cdf).pvalue > 0.01


def test_a_row_without_its_covariate_is_left_out_with_a_note():
    frame = pd.read_csv(STAND).assign(square=lambda f: f["stand"] ** 2)
    gap = frame.assign(stand=frame["stand"].mask(frame.index == 4))
    arguments = ["ratio", "-", *MODEL, "--covariate", "stand", "square", "--json"]
    found, expected = (
        json.loads(run(*arguments, stdin=own.to_csv(index=False)).stdout)
        for own in (gap, frame.drop(index=4))
    )
    assert (found["upper"], found["covariates"]) == (expected["upper"], ["stand", "square"])
    assert "1 row with a missing response or covariate: 6" in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("--covariate y", "used twice"),
        ("--covariate stand stand", "used twice"),
        ("--covariate stnad", "Did you mean 'stand'"),
        ("--covariate stand --wide plot", "one row for each plot"),
        ("--fixed stand", "use --covariate"),
    ],
)
def test_bad_input_is_explained(extra, cause):
    done = run("ratio", STAND, *MODEL, *extra.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_models_that_leave_nothing_to_compare_are_refused():
    frame = with_covariates("Fano plane")
    with pytest.raises(InputError, match="exactly"):
        analyse(frame.assign(x=frame["y"] * 1.8 + 1e6), "x")
    with pytest.raises(InputError, match="confounded with the fixed factors and covariates"):
        analyse(frame.assign(w=frame["block"] // 4, block=frame["block"] // 4), "w")
    with pytest.raises(InputError, match="names of columns"):
        analyse(frame, [1.5])
