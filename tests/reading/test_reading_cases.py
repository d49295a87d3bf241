"""Small files in the shapes of people's own, through every command that reads a table."""

import json
import re
import shlex
from pathlib import Path

import pytest
from support import run

GAUGE, ONE_WAY, RATERS = ("part", "operator", "mm"), ("g", None, "y"), ("subject", "rater", "score")


@pytest.fixture(autouse=True)
def in_the_folder_of_cases(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "cases")


def estimate(file, first, second, response):
    structure = f"{first} x {second}" if second else first
    result = run("estimate", *file, "--structure", structure, "--response", response, "--json")
    parts = [] if result.exit_code else json.loads(result.stdout)["components"]
    return result, [part["estimate"] for part in parts]


def ratio(file, first, second, response):
    fixed = ["--fixed", second] if second else []
    result = run("ratio", *file, "--block", first, *fixed, "--response", response, "--json")
    return result, [] if result.exit_code else [json.loads(result.stdout)["f"]]


def design(file, first, second, response):
    structure = f"{first} x {second}" if second else first
    result = run("design", *file, "--structure", structure, "--response", response)
    shapes = re.findall(r"(\d+) x (\d+)\n", result.stdout)
    return result, [int(size) for shape in shapes for size in shape]


def gauge(file, first, second, response):
    columns = ["--part", first, *(["--operator", second] if second else []), "--response", response]
    result = run("gauge", *file, *columns, "--format", "json")
    sources = [] if result.exit_code else json.loads(result.stdout)["sources"]
    return result, [source["variance"] for source in sources]


def reliability(file, first, second, response):
    model = ["--structure", f"{first} x {second}" if second else first, "--object", first]
    result = run("reliability", *file, *model, "--response", response, "--format", "json")
    coefficients = [] if result.exit_code else json.loads(result.stdout)["coefficients"]
    return result, [coefficient["estimate"] for coefficient in coefficients]


every_command = pytest.mark.parametrize("command", [estimate, ratio, design, gauge, reliability])


def said(result):
    return " ".join(result.output.split())


@pytest.mark.parametrize(
    "file, columns, components",
    [
        ("gauge_long.csv", GAUGE, [312.2, 0.01282, 0.001078, 0.001243]),
        ("raters_long.csv", RATERS, [6.711, 1.122, 0.3222]),
        ("ditto_in_notes.tsv", ONE_WAY, [6, 2]),
        ("hidden_sheet.xlsx", ("g", None, "y (mm)"), [6, 2]),
    ],
)
def test_the_clean_results(file, columns, components):
    assert [float(f"{value:.4g}") for value in estimate([file], *columns)[1]] == components


@every_command
@pytest.mark.parametrize(
    "file, note",
    [
        ("average_rows.csv", "--where 'trial!=Average'"),
        ("average_rows.csv --where trial!=Average", "Kept 30 of 45 rows"),
        ("average_range_rows.csv", "'Average' or 'Range' in trial"),
        ("average_range_rows.csv --where trial!=Average --where trial!=Range", "Kept 30 of 60"),
        ("label_ditto.csv --fill-down", "27 labels of operator"),
        ("label_once.csv --fill-down", "27 labels of operator"),
        ("merged_operator.xlsx", "merged cell"),
        ("units_row.csv", "units in row 2"),
        ("units_in_cells.csv", "unit 'mm'"),
        ("repeated_header.csv", "header in rows 12 and 23"),
        ("wide_trials.csv --wide trial", "'trial1' and 'trial2'"),
        ("two_header_rows.csv --wide operator,trial", "levels of operator and trial"),
        ("wide_raters.csv --wide rater", "levels of rater"),
    ],
)
def test_the_result_is_the_clean_one(command, file, note):
    clean, columns = ("raters_long.csv", RATERS) if "rater" in file else ("gauge_long.csv", GAUGE)
    result, figures = command(file.split(), *columns)
    assert figures and figures == pytest.approx(command([clean], *columns)[1], rel=1e-9)
    assert note in said(result)


@every_command
@pytest.mark.parametrize(
    "file, columns, code, words",
    [
        ("na_label.csv", GAUGE, 0, ["'NA' was read as a level", "--where 'operator!=NA'"]),
        ("part_1_vs_1.0.csv", GAUGE, 0, ["the same number", "'1' / '1.0'"]),
        ("hidden_sheet.xlsx --sheet old", ONE_WAY, 0, ["Read the sheet 'old'"]),
        ("hidden_sheet.xlsx", ONE_WAY, 2, ["Did you mean 'y (mm)'", "only with --sheet"]),
        ("label_ditto.csv", GAUGE, 2, ["Row 3", "ditto mark", "--fill-down"]),
        ("label_once.csv", GAUGE, 2, ["rows 3, 4", "--fill-down"]),
        ("no_header.csv", GAUGE, 2, ["has no header"]),
        ("no_header.csv --wide part,operator", GAUGE, 2, ["has no header"]),
        ("short_row.txt", ONE_WAY, 2, ["Row 4", "fewer fields"]),
        ("formula_rows.xlsx", ONE_WAY, 2, ["cell B8", "Open the workbook", "save it"]),
        ("formula_values.xlsx", ONE_WAY, 2, ["cell B8", "Open the workbook", "save it"]),
        ("error_labels.xlsx", ONE_WAY, 2, ["'#N/A'", "cell A8"]),
    ],
)
def test_a_doubt_or_a_fault_is_named(command, file, columns, code, words):
    result, _ = command(file.split(), *columns)
    assert result.exit_code == code and all(word in said(result) for word in words), result.output


@every_command
@pytest.mark.parametrize(
    "file, columns, wide",
    [
        ("wide_trials.csv", GAUGE, "trial"),
        ("wide_raters.csv", RATERS, "rater"),
        ("two_header_rows.csv", GAUGE, "operator,trial"),
        ("two_header_rows.csv --wide trial --decimal .", GAUGE, "operator,trial"),
    ],
)
def test_the_error_about_a_wide_table_prints_a_command_that_works(command, file, columns, wide):
    refusal, _ = command(file.split(), *columns)
    program, *arguments = shlex.split(refusal.stderr.splitlines()[-1])
    assert (refusal.exit_code, program, arguments[-2:]) == (2, "polykay-gen", ["--wide", wide])
    expected, _ = command([file.split()[0], "--wide", wide], *columns)
    assert expected.exit_code == 0 and run(*arguments).stdout == expected.stdout
