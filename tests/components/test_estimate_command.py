"""The command, and each form of its output."""

import csv
import io
import json
import sys
from html.parser import HTMLParser

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from simulated_tables import column, table
from support import ROOT, call, compile_latex, run, tool

from polykay_gen import estimate

GAUGE = ROOT / "examples" / "gauge.csv"
COMMAND = "estimate", GAUGE, "--structure", "part x operator", "--response", "width"
NAMES = [r"=1+1 <b>&$\input{x}$ [red]%", "A very long factor name " * 3 + "日本_#"]


@pytest.fixture(scope="module")
def gauge():
    return estimate(GAUGE, "part x operator", "width")


@pytest.fixture(scope="module", params=[0, 5], ids=["balanced", "unbalanced"])
def awkward(request):
    """Names that are markup in every medium, and numbers as wide as they get."""
    frame = table("A x B", (5, 4, 2), responses="yz", drop=request.param)
    frame = frame.assign(A=frame.A.map("\x1b[2J{}".format), y=frame.y * 1e-55)
    frame.columns = [*NAMES, "y ~^", "@z"]
    return estimate(frame, " x ".join(f"`{name}`" for name in NAMES), ["y ~^", "@z"])


def test_the_example_is_what_its_script_writes():
    assert call(sys.executable, GAUGE.with_name("simulate_gauge.py")) == GAUGE.read_text()


def test_the_report_is_the_librarys(gauge):
    text = run(*COMMAND).stdout
    assert text == f"{gauge}\n"
    text = run(*COMMAND, "--details").stdout
    assert text == f"{gauge.to_text(details=True)}\n"
    assert "32(1) + 4(3) + (4)" in text and "modified large-sample" in text
    assert f"{gauge.components[0].estimate:#.4g}" in text


def test_json_has_the_fixed_fields_and_no_nan(gauge):
    def refuse(constant):
        pytest.fail(f"{constant} is not JSON")

    output = run(*COMMAND[:1], "-", *COMMAND[2:], "--json", stdin=GAUGE.read_bytes()).stdout
    result = json.loads(output, parse_constant=refuse)
    assert result["method"] == "polykays"
    assert result["levels"] == {"part": 30, "operator": 8, "residual": 4}
    for field in "name", "estimate", "se_normal":
        assert [c[field] for c in result["components"]] == list(column(gauge.components, field))
    assert result["totals"][0]["skewness"] is None


def test_csv_keeps_every_digit_and_sends_notes_aside(gauge):
    done = run(*COMMAND, "--format", "csv")
    rows = csv.DictReader(io.StringIO(done.stdout))
    assert [float(row["estimate"]) for row in rows] == list(
        column([*gauge.components, *gauge.totals])
    )
    assert done.stderr.splitlines() == [f"Note: {note}" for note in gauge.notes]


def test_options_reach_the_library():
    options = "--fixed", "operator", "--population", "part=100", "--level", "0.9", "--polykays"
    expected = estimate(
        GAUGE,
        "part x operator",
        "width",
        fixed="operator",
        population={"part": 100},
        level=0.9,
        polykays=True,
    )
    assert run(*COMMAND, *options, "--json").stdout == expected.to_json() + "\n"
    assert len(expected.polykays) == 1 + 5 + 15 + 59


@pytest.mark.parametrize(
    "options, message",
    [
        (["--population", "part"], "--population batch=40"),
        (["--population", "part=many"], "--population batch=40"),
        (["--population", "part=40", "--population", "part=50"], "given twice"),
        (["--json", "--format", "csv"], "disagree"),
        (["--plot", "gauge.doc"], ".png, .pdf or .svg"),
        (["--response", "depth"], "'part', 'operator', 'width' and 'height'"),
        (["--encoding", "klingon"], "unknown"),
    ],
)
def test_bad_options_exit_with_two(options, message):
    done = run(*COMMAND, *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_help_imports_nothing_heavy():
    code = "import sys, polykay_gen.cli.estimate; print(*{'pandas', 'scipy'} & set(sys.modules))"
    assert call(sys.executable, "-c", code).strip() == ""


def test_text_fits_eighty_columns_with_every_number_whole(awkward):
    text = awkward.to_text(details=True)
    assert max(map(len, text.splitlines())) <= 80
    assert "\x1b" not in text and "[red]" in text and "…" not in text
    assert all(f"{c.estimate:#.4g}" in text for c in awkward.components)


def test_html_keeps_names_as_text(awkward):
    parser, texts = HTMLParser(), []
    parser.handle_data = texts.append
    parser.feed(awkward._repr_html_())
    assert NAMES[0] in texts and "<b>" not in awkward._repr_html_()


def test_csv_holds_no_formula(awkward):
    frame = pd.read_csv(io.StringIO(awkward.to_csv()))
    assert frame.name[0] == "'" + NAMES[0]
    assert set(frame.other_response.dropna()) == {"'@z"}
    covariances = frame.estimate[frame.quantity == "covariance"]
    assert_allclose(covariances, [m.covariance[0, 1] for m in awkward.matrices])


def test_latex_compiles_with_any_names(awkward, tmp_path):
    (tmp_path / "report.tex").write_text(awkward.to_latex(details=True), encoding="utf-8")
    compile_latex(tmp_path / "report.tex")


def test_the_typeset_report_holds_the_estimates(gauge, tmp_path):
    path = tmp_path / "report.tex"
    path.write_bytes(run(*COMMAND, "--polykays", "--details", "--format", "latex").stdout_bytes)
    compile_latex(path)
    text = call(tool("pdftotext"), path.with_suffix(".pdf"), "-")
    assert all(f"{c.estimate:#.4g}" in text for c in gauge.components)


def test_the_plot_shows_each_estimate_and_interval(gauge):
    (axes,) = gauge.plot().axes
    drawn = [list(line.get_xdata()) for line in axes.lines]
    for c in (*gauge.components, *gauge.totals):
        assert [c.estimate] in drawn and [c.lower, c.upper] in drawn


def test_the_plot_takes_any_names(awkward, tmp_path):
    awkward.plot(tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_a_plot_replaces_only_our_own_file(suffix, tmp_path):
    path = tmp_path / f"plot.{suffix}"
    path.write_text("the user's")
    assert run(*COMMAND, "--plot", path).exit_code == 2
    assert path.read_text() == "the user's"
    assert run(*COMMAND, "--plot", path, "--force").exit_code == 0
    first = path.read_bytes()
    assert run(*COMMAND, "--plot", path).exit_code == 0
    assert path.read_bytes() == first
