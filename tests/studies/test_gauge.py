"""`gauge`, against published studies and lme4."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from simulated_tables import case, indicators, lmer, table
from support import ROOT, call, compile_latex, public_data, run

from polykay_gen import InputError, gauge
from polykay_gen.studies.gauge.control import range_moments

CROSSED = {"part": "A", "operator": "B", "response": "y"}


def variances(result):
    return {source.name: source.variance for source in result.sources}


@pytest.mark.parametrize("wide", [None, "trial", "operator,trial"])
def test_aiag(wide):
    frame = pd.read_csv(public_data("aiag.csv"))
    text, options = frame.to_csv(index=False), ["--response", "y"]
    if wide == "trial":
        text = frame.pivot(index=["part", "operator"], columns="trial", values="y").to_csv()
    elif wide:
        grid = frame.pivot(index="part", columns=["operator", "trial"], values="y")
        rows = [
            ["", *grid.columns.get_level_values(0)],
            ["part", *grid.columns.get_level_values(1)],
        ]
        text = pd.DataFrame(rows).to_csv(header=False, index=False) + grid.to_csv(header=False)
    options = ["--wide", wide] if wide else options
    command = "gauge", "-", "--part", "part", "--operator", "operator", "--tolerance", 8, "--json"
    result = json.loads(run(*command, *options, stdin=text).stdout)
    sources = {source["name"]: source for source in result["sources"]}
    assert (result["pooled"], result["ndc"], round(result["interaction_p"], 3)) == (True, 4, 0.974)
    found = [sources[name]["variance"] for name in ("repeatability", "reproducibility", "part")]
    assert_allclose(found, [0.03997328, 0.05145526, 1.0864466], atol=5e-8)
    keys = "contribution", "study_variation", "tolerance"
    assert [round(sources["gauge"][f"percent_{key}"], 2) for key in keys] == [7.76, 27.86, 22.68]
    unpooled = json.loads(run(*command, *options, "--alpha", 1, stdin=text).stdout)
    assert unpooled["sources"][0]["variance"] == pytest.approx(0.09810514, abs=5e-9)


@pytest.mark.parametrize("wide", [False, True])
def test_pastes_as_a_destructive_study(wide):
    frame, options = pd.read_csv(public_data("pastes.csv")), {"response": "strength"}
    if wide:
        frame["test"] = "test " + frame.groupby(["batch", "cask"]).cumcount().astype(str)
        frame = frame.pivot(
            index=["batch", "cask"], columns="test", values="strength"
        ).reset_index()
        options = {"wide": "test"}
    found = variances(gauge(frame, part="cask", operator="batch", nested=True, **options))
    expected = {"repeatability": 0.678, "reproducibility": 1.657309, "part": 8.433667}
    assert {name: round(found[name], 6) for name in expected} == expected


def test_with_a_reading_lost_it_is_lme4s():
    frame = table("A x B", (10, 3, 3), drop=1).astype({"A": str, "B": str})
    frame = frame.assign(A="p" + frame.A, B="o" + frame.B)
    fits = lmer(frame, "y ~ (1 | A) + (1 | B) + (1 | A:B)", "y ~ (1 | A) + (1 | B)")
    for alpha, (_, expected, _) in zip((0.05, 0), fits):
        result = gauge(frame, **CROSSED, alpha=alpha)
        assert result.pooled == (alpha == 0)
        share = 1 - expected["A"] / sum(expected.values())
        assert result.sources[0].percent_study_variation == pytest.approx(
            100 * share**0.5, rel=1e-4
        )
    cells = frame.groupby(["A", "B"]).y
    within = ((frame.y - cells.transform("mean")) ** 2).sum()
    assert f"residual 59 {within:.6g}" in " ".join(result.to_text(details=True).split())


def test_the_verdict_needs_the_whole_interval():
    options = {"part": "part", "operator": "operator", "response": "mm"}
    verdicts = [gauge(case("gauge_long"), **options, tolerance=t).verdict for t in (100, 10, 1)]
    assert verdicts == ["acceptable", "inconclusive", "unacceptable"]


def test_the_range_chart_has_the_tabulated_constants():
    found = [range_moments(n) for n in (2, 5, 10)]
    assert_allclose(found, [(1.128, 0.853), (2.326, 0.864), (3.078, 0.797)], atol=6e-4)


@pytest.mark.parametrize(
    "frame, options, charts",
    [
        (table("A x B", (6, 3, 2)), {"operator": "B", "tolerance": 30}, 6),
        (table("A x B", (6, 3, 2), drop=3), {"operator": "B"}, 6),
        (table("A x B", (6, 3)), {"operator": "B"}, 5),
        (table("A x B", (6, 3, 2)), {"operator": "B", "nested": True}, 5),
        (table("A", (6, 3)), {}, 4),
        (table("A", (6, 3)).assign(y=lambda f: f.A**2), {}, 4),
    ],
)
def test_every_design_has_every_output(frame, options, charts):
    result = gauge(frame, part="A", response="y", **options)
    found = variances(result)
    assert found["total"] == pytest.approx(found["gauge"] + found["part"])
    assert found["gauge"] == pytest.approx(found["repeatability"] + found["reproducibility"])
    assert len(result.plot().axes) == charts
    assert max(map(len, result.to_text(details=True).splitlines())) <= 80
    assert list(result.to_frame().name) == [*found, "ndc"]
    assert json.loads(result.to_json())["sources"][0]["intervals"]["variance"]["upper_free"] >= 0


def test_names_stay_text_in_latex_and_html(tmp_path):
    name = r"<b>$\x_%"
    frame = table("A x B", (6, 3, 2)).assign(B=lambda f: name + f.B.astype(str))
    result = gauge(frame.rename(columns={"y": name}), **CROSSED | {"response": name}, tolerance=9)
    assert "<b>" not in result.to_html() and "<img" in result.to_html()
    (tmp_path / "gauge.tex").write_text(result.to_latex(details=True), encoding="utf-8")
    compile_latex(tmp_path / "gauge.tex")


@pytest.mark.parametrize(
    "change, options, message",
    [
        ({}, {"tolerance": 0}, "above 0"),
        ({}, {"tolerance": np.nan}, "above 0"),
        ({}, {"alpha": 5}, "from 0 to 1"),
        ({}, {"operator": None, "nested": True}, "--operator"),
        ({}, {"response": None}, "no response"),
        ({"y": 1}, {}, "is the same"),
        ({"A": lambda f: 3 * f.A + f.B}, {}, "Pass --nested"),
        ({"A": lambda f: f.index}, {"nested": True}, "measured twice"),
    ],
)
def test_bad_input_is_explained(change, options, message):
    with pytest.raises(InputError, match=message):
        gauge(table("A x B", (4, 3, 2)).assign(**change), **CROSSED | options)


def test_the_examples_are_what_their_script_simulates(tmp_path):
    call(sys.executable, ROOT / "examples" / "simulate_studies.py", tmp_path)
    fresh = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert len(fresh) == 6
    assert fresh == {name: (ROOT / "examples" / name).read_text() for name in fresh}


def test_a_gauge_too_coarse_to_show_its_error_does_not_pass():
    result = gauge(table("A x B", (6, 3, 2)).assign(y=lambda f: 10.1 + f.A / 7), **CROSSED)
    assert result.verdict == "inconclusive" and "too coarse" in result.warnings[0]
    assert variances(result)["gauge"] == 0 and "hidden by rounding" in " ".join(str(result).split())


def test_with_holes_the_table_has_the_adjusted_sum_of_squares_of_each_source():
    frame = table("A x B", (6, 3, 2), drop=3)
    x = np.hstack([indicators(frame, name) for name in "AB"])
    fitted = x @ np.linalg.pinv(x) @ frame.y
    squares = np.sum((fitted - frame.groupby("A").y.transform("mean")) ** 2)
    text = gauge(frame, **CROSSED, alpha=1).to_text(details=True)
    assert f" B 2 {squares:#.6g} " in " ".join(text.split())
