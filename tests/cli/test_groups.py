"""Several groups and responses in one run give what separate runs give."""

import io
import json
import pickle

import pandas as pd
import pytest
from support import ROOT, compile_latex, run

from polykay_gen import InputError, estimate, gauge, reliability

CASES = ROOT / "tests/reading/cases"
GROUPINGS, CHARACTERISTICS = CASES / "two_groupings.csv", CASES / "two_characteristics.csv"
GROUPS = [("Fe", "high"), ("Fe", "low"), ("Mg", "high"), ("Mg", "low")]
ONE_WAY = {
    "estimate": ["--structure", "day"],
    "gauge": ["--part", "day"],
    "reliability": ["--structure", "day", "--object", "day"],
}
STUDIES = {
    "gauge": lambda data, **more: gauge(data, part="part", operator="op", **more),
    "reliability": lambda data, **more: reliability(data, "part x op", object="part", **more),
}
every_study = pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)


@pytest.mark.parametrize("command", ONE_WAY)
def test_several_columns_define_the_groups(command):
    words = [command, GROUPINGS, *ONE_WAY[command], "--response", "y", "--json"]
    results = json.loads(run(*words, "--by", "analyte", "--by", "level").stdout)
    assert [tuple(result["group"]) for result in results] == GROUPS
    residuals = [result.get("estimate", result)["components"][-1] for result in results]
    assert [c["estimate"] ** 0.5 for c in residuals] == pytest.approx([0.141421] * 4, 1e-5)
    alone = json.loads(run(*words, "--where", "analyte=Mg", "--where", "level=low").stdout)
    for fields in alone, results[-1]:
        for key in "group", "notes", "estimate":  # The notes say which rows --where kept.
            fields.pop(key, None)
    assert results[-1] == alone
    assert [r["group"] for r in json.loads(run(*words, "--by", "analyte").stdout)] == ["Fe", "Mg"]


def test_both_characteristics_are_reported():
    words = ["--part", "part", "--operator", "op", "--response", "width", "--response", "height"]
    report = run("gauge", "-", *words, stdin=CHARACTERISTICS.read_bytes()).stdout
    lines = [line.split() for line in report.splitlines()]
    assert ["width", "48.39"] in [line[:2] for line in lines]
    assert ["height", "1.25"] in [line[:2] for line in lines]


@every_study
def test_each_response_is_analysed_on_its_own_rows(study):
    frame = pd.read_csv(CHARACTERISTICS)
    frame.loc[3, "height"] = None
    results = study(frame, response=["width", "height"])
    assert [r.estimate.rows for r in results] == [20, 19]
    assert [r.to_json() for r in results] == [
        study(frame, response=name).to_json() for name in ("width", "height")
    ]
    assert type(study(frame, response=["width"])) is type(results[0])
    assert pickle.loads(pickle.dumps(results)).to_json() == results.to_json()


@every_study
def test_one_failure_does_not_lose_the_rest(study):
    frame = pd.read_csv(CHARACTERISTICS).assign(lot="a", lost="n.d.")
    frame = pd.concat([frame, frame.assign(lot="b", height=None), frame[:1].assign(lot="c")])
    results = study(frame.reset_index(), response=["lost", "width", "height"], by="lot")
    done = [("width", "a"), ("width", "b"), ("height", "a")]
    assert [(r.response, r.group) for r in results] == done
    assert list(results.failures) == ["lost", ("width", "c"), ("height", "b"), ("height", "c")]
    assert "No result for height, lot = b: It has no readings." in results.warnings
    entries = json.loads(results.to_json())
    assert entries[0] == {"response": "lost", "group": None, "error": results.failures["lost"]}
    assert [(e["response"], e["group"]) for e in entries if "error" not in e] == done
    rows = pd.read_csv(io.StringIO(results.to_csv()))
    assert list(dict.fromkeys(zip(rows.response, rows.group))) == done
    with pytest.raises(InputError, match=r"No result for lost: .*No result for width"):
        study(frame[:1], response=["lost", "width"])


def test_one_tolerance_for_several_responses_gets_a_warning():
    results = STUDIES["gauge"](CHARACTERISTICS, response=["width", "height"], tolerance=5)
    assert "One tolerance was used for width and height" in results.warnings[0]
    assert f"{results[0].sources[0].percent_tolerance:.2f}" in repr(results).partition("=====")[0]


def test_the_frame_has_a_column_for_each_column_of_groups():
    frame = estimate(GROUPINGS, "day", "y", by=["analyte", "level"]).to_frame()
    assert list(dict.fromkeys(zip(frame.group_analyte, frame.group_level))) == GROUPS
    assert (frame.group[0], frame["mean"][0]) == ("Fe, high", pytest.approx(11))


@every_study
def test_the_comparison_has_every_medium(study, tmp_path):
    frame = pd.read_csv(CHARACTERISTICS).rename(columns={"width": "<w> $_%"})
    results = study(frame, response=["<w> $_%", "height"])
    labels = [label.get_text() for label in results.plot().axes[0].get_yticklabels()]
    assert labels == [r"<w> \$_%", "height"]
    assert "&lt;w&gt;" in results._repr_html_() and "<w>" not in results._repr_html_()
    (tmp_path / "report.tex").write_text(results.to_latex(details=True), encoding="utf-8")
    compile_latex(tmp_path / "report.tex")


@every_study
def test_each_study_has_a_heading_in_every_medium(study):
    results = study(CHARACTERISTICS, response=["width", "height"])
    assert "\n\nheight\n======\n\n" in results.to_text(details=True)
    assert "<hr>\n<h2>height</h2>" in results.to_html(details=True)
    assert r"\subsection*{height}" in results.to_latex(details=True)
    assert "======" not in repr(results)


def test_groups_that_fail_for_one_reason_share_a_warning():
    frame = pd.read_csv(GROUPINGS)
    lone = frame[:8].assign(level=[*"abcdefgh"], analyte="Zn")
    results = estimate(pd.concat([frame, lone]), "day", "y", by=["analyte", "level"])
    (warning,) = [text for text in results.warnings if text.startswith("No result")]
    assert len(results.failures) == 8 and "and 2 more: " in warning
    assert "(analyte = Zn, level = a), (analyte = Zn, level = b)" in warning


def test_groups_whose_labels_join_to_one_text_stay_apart():
    frame = pd.read_csv(GROUPINGS)[:4]
    frame = pd.concat([frame.assign(a="1, 2", b="3"), frame.assign(a="1", b="2, 3")])
    results = estimate(frame, "day", "y", by=["a", "b"])
    means = repr(results).partition("Means compared")[2].partition("=====")[0]
    assert "(1, '2, 3')" in means and "('1, 2', 3)" in means
    assert results.plot().axes[0].get_xlabel() == "variance of y, (a, b) = (1, '2, 3')"
