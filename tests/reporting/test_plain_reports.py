"""The reports open with their finding, and keep what only experts need for --details."""

import inspect
import re
from dataclasses import fields

import pytest
from simulated_tables import table
from support import ROOT, run

import polykay_gen
from polykay_gen.reading.keywords import Reading
from polykay_gen.reading.options import ReadOptions

CALIPERS, ESSAYS = ROOT / "examples/calipers.csv", ROOT / "examples/essays.csv"
COMMANDS = {
    "estimate": [CALIPERS, "--structure", "part x operator", "--wide", "trial"],
    "gauge": [CALIPERS, "--part", "part", "--operator", "operator", "--wide", "trial"],
    "reliability": [ESSAYS, "--structure", "essay x rater", "--object", "essay", "--wide", "rater"],
}


def paragraphs(command, *options):
    text = run(command, *COMMANDS[command], *options).stdout
    return [" ".join(paragraph.split()) for paragraph in text.split("\n\n")]


@pytest.mark.parametrize(
    "command, options, finding",
    [
        ("estimate", [], "The largest source of variation is part, with over 99.9%"),
        ("gauge", [], "The gauge is acceptable. Measurement error takes up 2.21% of the study"),
        (
            "gauge",
            ["--tolerance", 2],
            "The study is inconclusive: .* 10.11% of the tolerance, whose full width is 2 ",
        ),
        ("gauge", ["--lower-limit", 25, "--upper-limit", 25.1], ".* unacceptable.* 25 to 25.1 "),
        ("reliability", [], r"A single score has a reliability of 0.67 \(95% interval 0.49 to"),
    ],
)
def test_a_report_opens_with_its_finding(command, options, finding):
    title, first, *_ = paragraphs(command, *options)
    assert "value" not in title and re.match(finding, first)


@pytest.mark.parametrize("command", COMMANDS)
def test_details_only_add_and_no_sentence_stands_twice(command):
    plain, detailed = paragraphs(command), paragraphs(command, "--details")
    text = " ".join(plain)
    assert not re.search("normal|polykay|cumulant|Satterthwaite", text)
    assert "hold only if the effects are normal" in " ".join(detailed)
    assert set(plain[:-1]) < set(detailed) and "--details" not in detailed[-1]
    sentences = [s for s in re.split(r"(?<=[a-z])\. (?:- )?", text) if len(s) > 30]
    assert len(sentences) == len(set(sentences)) and text.count("bell curve") == 1
    for form in "json", "csv":
        assert paragraphs(command, "--format", form) == paragraphs(
            command, "--format", form, "--details"
        )


def test_notes_on_standard_errors_stay_in_the_result_and_in_the_details():
    for by in None, "operator":
        result = polykay_gen.estimate(ROOT / "examples/gauge.csv", "part", "width", by=by)
        assert any("far exceeds" in note for note in result.notes)
        assert "exceeds" in result.to_text(details=True) and "exceeds" not in str(result)


def test_the_sources_of_a_gauge_are_indented_in_every_medium():
    study = polykay_gen.gauge(CALIPERS, part="part", operator="operator", wide="trial")
    assert "\n  repeatability" in str(study) and "\n    operator" in str(study)
    assert ">&emsp;&emsp;operator<" in study._repr_html_()
    assert r"\quad \quad operator" in study.to_latex()


def test_a_gauge_names_a_hole_in_one_note():
    study = polykay_gen.gauge(CALIPERS, part="part", operator="operator", wide="trial")
    assert [note[:18] for note in study.notes if re.match("Left out|Unbalanced", note)] == [
        "Left out 1 missing"
    ]
    assert "REML (restricted maximum likelihood)" in " ".join(str(study).split())
    frame = table("A x B x C", (8, 3, 2)).iloc[1:]
    absent = polykay_gen.gauge(frame, part="A", operator="B", response="y")
    assert "Unbalanced: most often one A:B has 2 rows, but (A=0, B=0) has 1." in absent.notes


def test_a_plan_counts_its_scores():
    frame = table("A x B x C", (8, 3, 2))
    study = polykay_gen.reliability(frame, "A x B", object="A", response="y", plan={"B": 5})
    assert "a mean of 10 scores (B: 5, replicates: 2)" in " ".join(str(study).split())


def test_groups_show_what_was_asked_for_and_the_comparison_lacks():
    frame = table("A x B x C", (8, 3, 2), responses="yz")
    study = polykay_gen.reliability(frame, "A x B", object="A", response="y", by="C", target=0.5)
    assert str(study).count("each A needs a mean of") == 2
    assert str(polykay_gen.estimate(frame, "A", ["y", "z"], by="C")).count("Correlation m") == 2


@pytest.mark.parametrize(
    "change, options, finding",
    [
        ({"y": 1}, {}, "No random variation in y was found."),
        ({}, {"fixed": ["A", "B"]}, "Every factor is fixed"),
        ({"y": lambda f: f.y - f.groupby("A").y.transform("mean")}, {}, "The largest source"),
    ],
)
def test_odd_tables_get_a_finding_without_an_impossible_number(change, options, finding):
    result = polykay_gen.estimate(table("A x B", (5, 3)).assign(**change), "A x B", "y", **options)
    opening = " ".join(str(result).partition("Components")[0].split())
    assert finding in opening and not re.search(r"nan|-\d|\d{3}\.\d%", opening)


@pytest.mark.parametrize(
    "command",
    [
        ["estimate", "--structure", "A"],
        ["estimate", "--structure", "A", "--by", "B"],
        ["gauge", "--part", "A"],
        ["gauge", "--part", "A", "--by", "B"],
        ["reliability", "--structure", "A x B", "--object", "A"],
        ["ratio", "--block", "A"],
        ["design", "--structure", "A"],
    ],
)
def test_a_warning_of_the_reader_stands_at_the_top_of_every_report(command):
    text = table("A x B", (5, 3, 3)).to_csv(index=False)
    arguments = [*command, "-", "--response", "y", "--where", "A!=none"]
    assert run(*arguments, stdin=text).stdout.split("\n\n")[1].startswith("Warning: ")
    if command[0] != "design":
        assert run(*arguments, "--format", "csv", stdin=text).stderr.count("Warning: ") == 1


@pytest.mark.parametrize(
    "name", ["estimate", "gauge", "reliability", "variance_ratio", "design_matrices"]
)
def test_every_function_spells_out_the_reading_options(name):
    function, names = getattr(polykay_gen, name), [field.name for field in fields(ReadOptions)]
    assert list(Reading.__annotations__) == names
    assert list(inspect.signature(function).parameters)[-len(names) :] == names
    with pytest.raises(TypeError, match=rf"{name}\(\) got an unexpected keyword argument 'shet'"):
        function("table.csv", shet="first")
