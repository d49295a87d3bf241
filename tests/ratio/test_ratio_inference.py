"""The interval, the test and its power, against references and simulation."""

import math

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from block_trials import DESIGNS, GENERAL, LINKED, PARTIALLY_LINKED, Dense, plan, responses, trial
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats
from support import public_data

from polykay_gen import InputError, variance_ratio
from polykay_gen.ratio import wald
from polykay_gen.ratio.inference import Inference


def analyse(frame, **options):
    return variance_ratio(frame, **{"response": "y", "fixed": "t", "block": "block"} | options)


@pytest.mark.parametrize(
    ("file", "model", "design", "roots", "f", "df", "limits"),
    [
        ("cochran-bib", "yield gen loc", "linked", [3.25], 1.986829, (12, 27), (0, 1.5190241)),
        ("cochran-lattice", "y trt rep:row", "partially linked", [3.2, 4], 2.148384, (19, 45),
         (0.01568968, 1.2325332)),
        ("cochran-lattice", "y trt rep rep:row", "general", [3.2], 2.644910, (15, 45),
         (0.07351340, 1.8075485)),
        ("john-alpha", "yield gen rep rep:block", "general", 6, 2.878398, (15, 31),
         (0.10801870, 2.8321538)),
    ],
)  # fmt: skip
def test_public_data(file, model, design, roots, f, df, limits):
    response, *fixed, block = model.split()
    result = variance_ratio(public_data(f"{file}.csv"), response=response, fixed=fixed, block=block)
    assert (result.design, result.df) == (design, df)
    assert len(result.roots) == 6 if roots == 6 else result.roots == pytest.approx(roots, rel=1e-12)
    assert result.f == pytest.approx(f, abs=5e-7)
    assert result.lower == pytest.approx(limits[0], abs=5e-9)
    assert result.upper == pytest.approx(limits[1], abs=5e-8)


@pytest.mark.parametrize("name", DESIGNS)
def test_each_design_is_classified_and_matches_dense_least_squares(name):
    frame = trial(name)
    result, dense, y = analyse(frame, mu0=0.3), Dense(frame), frame["y"].to_numpy()
    kind = "general" if name in GENERAL else "linked" if name in LINKED else "partially linked"
    assert (result.design, result.df) == (kind, dense.df)
    assert result.f == pytest.approx(dense.f(y, 0.3), rel=1e-10)
    assert result.p == pytest.approx(stats.f.sf(dense.f(y, 0.3), *dense.df), rel=1e-9)
    limits = dense.limit(y, 0.975), dense.limit(y, 0.025)
    assert (result.lower, result.upper) == pytest.approx(limits, rel=1e-10)

    w = dense.contrasts.T @ dense.z
    roots = np.linalg.eigvalsh(w.T @ w)[-dense.df[0] :]
    assert np.repeat(result.roots, result.multiplicities) == pytest.approx(roots, rel=1e-12)
    assert result.adjusted_totals.to_numpy() == pytest.approx(y @ dense.contrasts @ w, abs=1e-11)


@pytest.mark.parametrize("name", LINKED | PARTIALLY_LINKED)
@pytest.mark.parametrize("mu", [0, 1, 1e8])
def test_closed_forms_agree_with_the_general_method(name, mu):
    result = analyse(trial(name, mu))
    reduction = result._inference.reduction
    assert result.closed_form is not None
    points = stats.f.ppf([0.975, 0.025], *result.df)
    general = [wald.solve_limit(reduction, point) for point in points]
    assert [result.lower, result.upper] == pytest.approx(general, rel=1e-10, abs=0)
    assert result.pivot(0.7) == pytest.approx(wald.pivot(reduction, 0.7), rel=1e-10)


def test_the_derived_constants_are_thompsons_4_4_2():
    form = analyse(trial("triple lattice")).closed_form
    k, r, l1, l2, p1, p2, h, delta = sp.symbols("k r lambda1 lambda2 p1_12 p2_12 H Delta")
    c = k * (r - 1)
    assert sp.expand(r * form[h] - (2 * c + l1 + l2 + (p1 - p2) * (l1 - l2))) == 0
    printed = (c + l1) * (c + l2) + (l1 - l2) * (c * (p1 - p2) + l2 * p1 - l1 * p2)
    assert sp.expand(r**2 * form[delta] - printed) == 0
    assert analyse(trial("unequal blocks")).closed_form is None


@given(st.lists(st.tuples(*[st.integers(0, n) for n in (5, 3, 2, 1)]), min_size=2, max_size=24))
def test_any_layout_matches_dense_least_squares_or_is_refused_for_its_rank(plots):
    frame = pd.DataFrame(plots, columns=["block", "t", "u", "v"])
    y = frame["y"] = responses(frame, 1, len(plots))[:, 0]
    dense = Dense(frame, "tuv")
    if min(dense.df) == 0:
        cause = "single block|confounded" if dense.df[0] == 0 else "degrees of freedom for error"
        with pytest.raises(InputError, match=cause):
            analyse(frame, fixed=[*"tuv"])
        return
    result = analyse(frame, fixed=[*"tuv"], level=0.8)
    assert result.df == dense.df
    limits = dense.limit(y, 0.9), dense.limit(y, 0.1)
    assert (result.lower, result.upper) == pytest.approx(limits, rel=1e-8)


@pytest.mark.parametrize("name", ["Fano plane", "triple lattice", "unequal blocks"])
def test_simulated_coverage_and_power(name):
    frame, mu, mu0 = DESIGNS[name], 1.5, 0.25
    codes = [frame["t"].to_numpy()], frame["block"].to_numpy()
    stated = analyse(trial(name), level=0.9, mu0=mu0)
    critical = stats.f.ppf(0.9, *stated.df)

    def assert_rate(events, chance):
        error = math.sqrt(chance * (1 - chance) / len(events))
        assert abs(np.mean(events) - chance) < 3 * error

    fits = [Inference(y, *codes) for y in responses(frame, mu, seed=2, draws=1000).T]
    lower, upper = np.transpose([fit.interval(0.9, "both") for fit in fits])
    assert_rate((lower <= mu) & (mu <= upper), 0.9)
    assert_rate(mu < lower, 0.05)
    assert_rate([fit.pivot(mu0) > critical for fit in fits], stated.power(mu))
    # The dense statistic takes many draws at once, which pins the power more tightly.
    dense = Dense(frame)
    for true in (0, mu0, mu):
        f = dense.f(responses(frame, true, seed=3, draws=100_000), mu0)
        assert_rate(f > critical, stated.power(true))


@pytest.mark.parametrize("df", [(1, 1), (1, 50), (6, 8), (2000, 3), (2000, 100_000)])
@pytest.mark.parametrize("mu", [0, 0.5, 0.53, 4, 1e6])
@pytest.mark.parametrize("alpha", [0.05, 1e-6])
def test_power_with_one_root_is_a_tail_of_f(df, mu, alpha):
    exact = stats.f.sf(stats.f.isf(alpha, *df) * 2.5 / (1 + 3 * mu), *df)
    assert wald.power(np.full(df[0], 3.0), df[1], mu, 0.5, alpha) == pytest.approx(exact, abs=1e-9)


def test_power_with_two_roots_is_a_beta_mixture_of_tails():
    result = analyse(trial("triple lattice"))
    weights, (m1, m2) = 1 + 0.8 * np.array(result.roots), result.multiplicities
    critical = stats.f.isf(0.05, *result.df)

    def tail(share):
        scale = weights @ [share, 1 - share]
        return stats.f.sf(critical / scale, *result.df) * stats.beta.pdf(share, m1 / 2, m2 / 2)

    assert result.power(0.8) == pytest.approx(integrate.quad(tail, 0, 1)[0], abs=1e-9)


@pytest.mark.parametrize("name", ["Fano plane", "triangular", "unequal blocks"])
def test_one_sided_limits(name):
    frame = trial(name, mu=20)
    both = analyse(frame, level=0.9)
    lower, upper = analyse(frame, side="lower"), analyse(frame, side="upper")
    assert both.lower > 0
    assert (lower.lower, lower.upper) == (pytest.approx(both.lower), math.inf)
    assert (upper.lower, upper.upper) == (0, pytest.approx(both.upper))
    assert analyse(frame, mu0=lower.lower).p == pytest.approx(0.05)


def test_the_variance_estimates_are_unbiased():
    # A quadratic form's expectation is its sum over the columns of a root of the covariance.
    frame = DESIGNS["unequal blocks"]
    z = Dense(frame).z
    root = np.linalg.cholesky(2 * np.eye(len(z)) + 3 * z @ z.T)
    root = root @ stats.ortho_group.rvs(len(z), random_state=0)  # so that no column fits exactly
    fits = [Inference(y, [frame["t"].to_numpy()], frame["block"].to_numpy()) for y in root.T]
    assert np.sum([fit.reduction.variances for fit in fits], axis=0) == pytest.approx([3, 2])


def test_without_fixed_factors_f_is_that_of_the_one_way_analysis():
    frame = trial("unequal blocks")
    expected = stats.f_oneway(*(group for _, group in frame.groupby("block")["y"]))
    result = analyse(frame, fixed=[])
    assert (result.f, result.p) == pytest.approx((expected.statistic, expected.pvalue))


def test_units_and_huge_treatment_effects_change_nothing():
    frame = trial("unequal blocks")
    frame["y"] = (1000 * frame["y"]).round()
    expected = analyse(frame).upper
    for y in (1e100 * frame["y"], 1e-100 * frame["y"], frame["y"] + 1e14):
        assert analyse(frame.assign(y=y)).upper == pytest.approx(expected, rel=1e-12)
    shifted = frame.assign(y=frame["y"] + 1e10 * frame["t"])
    assert analyse(shifted).upper == pytest.approx(expected, rel=1e-8)


def test_a_long_chain_keeps_its_smallest_root():
    frame = plan([i, i, i + 1, i + 1] for i in range(400))
    result = analyse(frame.assign(y=responses(frame, 1, 0)[:, 0]))
    assert result.df == (399, 800)
    assert result.roots[0] == pytest.approx(2 - 2 * math.cos(math.pi / 400), rel=1e-9)
