"""The `ratio` command: its report, JSON, plot and refusals."""

import json
import sys
from xml.etree import ElementTree

import pytest
from block_trials import plan, responses, trial
from support import ROOT, call, run, tool

from polykay_gen import InputError, variance_ratio

MODEL = ["--response", "y", "--fixed", "t", "--block", "block"]


def ratio(frame, *arguments):
    return run("ratio", "-", *(arguments or MODEL), stdin=frame.to_csv(index=False))


def words(done):
    return " ".join(done.output.split())


def filled(blocks):
    frame = plan(blocks)
    return frame.assign(y=responses(frame, 1, 0)[:, 0])


def test_json_is_the_librarys_result():
    frame = trial("triple lattice")
    options = ["--json", "--side", "lower", "--mu0", 0.5, "--power-at", 0.5]
    printed = json.loads(ratio(frame, *MODEL, *options).stdout)
    result = variance_ratio(frame, response="y", fixed="t", block="block", side="lower", mu0=0.5)
    assert [printed[key] for key in ("lower", "f", "p")] == pytest.approx(
        [result.lower, result.f, result.p]
    )
    assert [printed[key] for key in ("upper", "df", "roots")] == [None, [8, 10], [2, 3]]
    assert printed["design"] == "partially linked"
    sizes = {"u": 9, "b": 9, "k": 3, "r": 3, "n1": 6, "n2": 2}
    assert printed["parameters"] == sizes | {"lambda1": 1, "lambda2": 0, "p1_12": 2, "p2_12": 0}
    assert printed["power"] == [{"mu": 0.5, "power": pytest.approx(0.05)}]


def test_the_report_fits_80_columns_and_states_its_assumption():
    done = ratio(filled([i % 7, i % 5, i % 3] for i in range(70)))
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert "assume normal" in words(done)
    assert "and 10 more" in words(done)


def test_negative_limits_follow_theorem_1():
    frame = plan([range(3)] * 3).assign(y=[1, 2, 3, 2, 3, 1, 3, 1, 2])
    assert "0 to 0 " in words(ratio(frame))
    assert "single value 0" in words(ratio(frame))
    frame.loc[0, "y"] = 4
    assert "lower limit would be negative" in words(ratio(frame))


def test_several_fixed_factors_and_their_combinations():
    frame = trial("three classes").assign(a=lambda f: f["t"] % 2, b=lambda f: f["t"] // 2)
    frame = frame.rename(columns={"block": "block: day"})

    def df(*fixed):
        done = ratio(frame, "--response", "y", *fixed, "--block", "`block: day`", "--json")
        return json.loads(done.stdout)["df"]

    assert df("--fixed", "a", "b") == df("--fixed", "a", "--fixed", "b") == [7, 12]
    assert df("--fixed", "a:b") == df("--fixed", "t") == [7, 9]


def test_missing_responses_and_restarting_labels_are_pointed_out():
    frame = trial("three classes")
    frame.loc[3, "y"] = None
    assert "Left out 1 row with a missing response: 5" in words(ratio(frame))
    example = ["ratio", ROOT / "examples/blocks.csv", "--response", "simulated_yield", "--fixed"]
    assert "as rep:block" in words(run(*example, "variety", "rep", "--block", "block"))
    assert "Note" not in words(run(*example, "variety", "rep", "--block", "rep:block"))


def test_a_mistyped_label_is_pointed_out_by_both_commands():
    frame = trial("Fano plane").astype({"block": str})
    frame.loc[0, "block"] = "O"
    design = run("design", "-", "--structure", "block x t", stdin=frame.to_csv(index=False))
    for done in (ratio(frame), design):
        assert "Only one row has 'O' as its block" in words(done)


def test_the_example_is_what_its_script_simulates():
    script = ROOT / "examples/blocks.py"
    assert call(sys.executable, script) == script.with_suffix(".csv").read_text()


@pytest.mark.parametrize(
    ("frame", "extra", "cause"),
    [
        (filled([[0, 1, 0, 1]]), [], "single block"),
        (filled([[0, 0], [1, 1]]), [], "confounded"),
        (filled([[0, 1], [1, 2]]), [], "no degrees of freedom for error"),
        (trial("Fano plane").assign(y=lambda f: f["t"] / 7 + f["block"]), [], "exactly"),
        (trial("Fano plane").assign(y=3), [], "exactly"),
        (trial("Fano plane").assign(y=lambda f: f["y"] * 1e200), [], "unit"),
        (plan([[0, 1]] * 10_001).assign(y=1), [], "limit is 10,000"),
        *(
            (trial("Fano plane"), extra.split(), cause)
            for extra, cause in {
                "--level 95": "such as 0.95",
                "--level nan": "such as 0.95",
                "--mu0 -1": "from 0",
                "--power-at inf": "from 0",
                "--block block:": "rep:row",
                "--block blok": "Did you mean 'block'",
                "--fixed BLOCK": "spelled in two ways",
                "--fixed y": "used twice",
                "--plot f.gif": ".png",
                "--out folder": "--closed-forms",
                "--closed-forms c": "takes no data",
            }.items()
        ),
    ],
)
def test_bad_input_is_explained(frame, extra, cause):
    done = ratio(frame, *MODEL, *extra)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_missing_arguments_are_named():
    assert "Missing FILE and --block" in run("ratio", "--response", "y").stderr


@pytest.mark.parametrize("bad", [{"side": "left"}, {"level": "high"}, {"mu0": None}, {"block": 3}])
def test_the_library_checks_its_arguments(bad):
    with pytest.raises(InputError):
        variance_ratio(trial("Fano plane"), **{"response": "y", "block": "block"} | bad)


def test_users_text_stays_text(tmp_path):
    name = "<b>$\\x$\x1b[2J日"
    frame = trial("Fano plane").rename(columns={"y": name})
    frame["block"] = [f"{name}{block}" for block in frame["block"]]
    result = variance_ratio(frame, response=name, fixed="t", block="block")
    assert "\x1b" not in repr(result)
    assert "<b>" not in result._repr_html_()
    result.plot(tmp_path / "f.svg")
    assert ElementTree.parse(tmp_path / "f.svg").getroot().tag.endswith("svg")


def test_the_plot_marks_where_f_crosses_its_points():
    result = variance_ratio(trial("pentagon", mu=20), response="y", fixed="t", block="block")
    marks = [line for line in result.plot().axes[0].lines if line.get_marker() == "o"]
    assert [tuple(mark.get_xydata()[0]) for mark in marks] == [
        pytest.approx((limit, result.pivot(limit))) for limit in (result.lower, result.upper)
    ]


@pytest.mark.parametrize(("format", "side"), [("png", "both"), ("svg", "lower"), ("pdf", "upper")])
def test_a_plot_replaces_its_own_file_and_no_other(tmp_path, format, side):
    path = tmp_path / f"f.{format}"
    arguments = [trial("Fano plane"), *MODEL, "--side", side, "--plot", path]
    path.write_text("mine")
    assert "--force" in ratio(*arguments).stderr
    assert ratio(*arguments, "--force").exit_code == 0
    first = path.read_bytes()
    assert ratio(*arguments).exit_code == 0
    assert path.read_bytes() == first
    if format == "pdf":
        assert first[int(first.split()[-2]) :].startswith(b"xref")
        assert "upper limit" in call(tool("pdftotext"), path, "-")
