"""Files that invite a silent misreading, through every command that reads a table."""

import json
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow
import pytest
from odf import opendocument
from odf.table import TableRow
from saved_tables import WORKBOOKS, ods, read_lines, readings, xlsx
from support import run
from test_reading_cases import ONE_WAY, estimate, every_command, said

import polykay_gen
from polykay_gen import InputError, PolykayWarning
from polykay_gen.reading.table import ReadOptions, read_table

CASES = Path(__file__).parent / "cases"
TASKS, MASSES = ("task", None, "correct"), ("part", "operator", "mass")


def one_way(groups, values):
    return pd.DataFrame({"g": [*groups], "y": values})


def spans_by_hand():
    runs = pd.read_excel(CASES / "overlapping_spans.ods", engine="calamine")
    return runs.assign(day=np.repeat([*"abc"], 6), run=np.tile(np.repeat([*"xyz"], 2), 3))


@every_command
@pytest.mark.parametrize(
    "file, columns, clean",
    [
        ("overlapping_spans.ods", ("day", "run", "y"), spans_by_hand),
        ("overlapping_spans.ods --fill-down", ("day", "run", "y"), spans_by_hand),
        (
            "thousands.csv --decimal .",
            ONE_WAY,
            lambda: one_way("aabbcc", [998, 1002, 995, 1004, 990, 999]),
        ),
        (
            "date_labels.xlsx --where g!=2020-01-01",
            ONE_WAY,
            lambda: one_way("aabbcc", [4, 6, 9, 10, 3, 5]),
        ),
        ("hidden_rows.xlsx", ONE_WAY, lambda: one_way("aabbccdd", [1, 2, 4, 6, 9, 10, 3, 5])),
        *(
            (f"pass_fail.{ending}", TASKS, lambda: pd.read_csv(CASES / "pass_fail.csv").astype(int))
            for ending in ("csv", "jsonl", "dta")
        ),
    ],
)
def test_the_result_is_that_of_the_plain_table(command, file, columns, clean, tmp_path):
    name, *options = file.split()
    clean().to_csv(tmp_path / "plain.csv")
    _, figures = command([CASES / name, *options], *columns)
    assert figures and figures == pytest.approx(command([tmp_path / "plain.csv"], *columns)[1])


def test_the_known_figures():
    spans = polykay_gen.estimate(CASES / "overlapping_spans.ods", "day / run", "y")
    assert [c.estimate for c in spans.components] == pytest.approx(
        [-1.14428, 5.17217, 0.0122944], 1e-5
    )
    assert estimate([CASES / "thousands.csv", "--decimal", "."], *ONE_WAY)[1][1] == pytest.approx(
        89 / 3
    )
    frame = pd.read_csv(CASES / "pass_fail.csv")
    for data in frame, frame.convert_dtypes(), polars.from_pandas(frame), CASES / "pass_fail.csv":
        result = polykay_gen.estimate(data, "task", "correct")
        assert [c.estimate for c in result.components] == pytest.approx([0.174074, 0.111111], 1e-5)
        assert (result.mean, result.mean_se) == pytest.approx((0.5, 0.187577), 1e-5)


@every_command
@pytest.mark.parametrize(
    "file, columns, words",
    [
        ("mistyped_label.csv", MASSES, "'ANNA' / 'Anna'"),
        ("hidden_rows.xlsx", ONE_WAY, "Counted rows 8 and 9, which the sheet hides"),
        ("date_labels.xlsx --where g!=2021-01-01", ONE_WAY, "left out nothing"),
    ],
)
def test_a_doubt_is_a_warning_at_the_top(command, file, columns, words):
    name, *options = file.split()
    result, _ = command([CASES / name, *options], *columns)
    if command.__name__ == "design":
        assert words in said(result).partition("Warning: ")[2].partition("X[")[0]
    elif command.__name__ == "ratio":
        model = ["--block", columns[0], "--response", columns[2]]
        model += ["--fixed", columns[1]] if columns[1] else []
        report = run("ratio", CASES / name, *options, *model).stdout
        assert words in " ".join(report.split("\n\n")[1].split()).partition("Warning: ")[2]
    else:
        assert words in " ".join(json.loads(result.stdout)["warnings"])


@every_command
def test_thousands_beside_smaller_numbers_need_the_decimal_mark(command):
    result, _ = command([CASES / "thousands.csv"], *ONE_WAY)
    assert result.exit_code == 2 and "'1,002'" in said(result) and "--decimal" in said(result)


@pytest.mark.parametrize(
    "lines", ["g,y a,998 b,1.002", "g|y a|450 b|1.200 c|15.300", "g;y a;-99 b;-1,200"]
)
def test_any_mark_that_may_separate_thousands_is_questioned(lines, tmp_path):
    with pytest.raises(InputError, match="--decimal"):
        read_lines(tmp_path, lines)


@pytest.mark.parametrize(
    "lines", ["g,y a,1.002 b,100", "g;y a;1,002 b;2 c;0", "g;y a;1,002 b;998 c;1,5"]
)
def test_whole_numbers_among_decimals_are_not_questioned(lines, tmp_path):
    assert readings(read_lines(tmp_path, lines))[0] == ("a", 1.002)


@pytest.mark.parametrize(
    "first, second, alike",
    [
        *(
            ("Anna B", other, True)
            for other in ["Anna B.", "Anna\xa0B", "Anna  B", "anna-b", "Ánna B"]
        ),
        *(
            (*pair.split("|"), False)
            for pair in ["A|A-", "1|-1", "1.1|11", "1-11|11-1", "1 11|11 1", "5|.5"]
        ),
    ],
)
def test_labels_that_look_alike(first, second, alike):
    frame = one_way([first, second], [1, 2])
    assert bool(read_table(frame, "g", "y").warnings) == alike
    assert bool(read_table(frame, [], "y", by="g").warnings) == alike


def test_true_and_false(tmp_path):
    table = read_lines(tmp_path, "g,y a,TRUE b,false c,NA d,1 e,WAHR")
    assert (readings(table), table.missing) == ([("a", 1), ("b", 0), ("d", 1), ("e", 1)], 1)
    with pytest.raises(InputError, match=r"'TRUE'.* not a number"):
        read_lines(tmp_path, "g,y a,2.5 b,TRUE c,3.5")
    book = xlsx(tmp_path / "t.xlsx", [["g", "y"], ["a", True], ["b", False]])
    assert readings(read_table(book, "g", "y")) == [("a", 1), ("b", 0)]


def test_true_and_false_in_a_wide_table_are_readings_unless_they_flag_measurements(tmp_path):
    scores = "no,g,Ann,Bob,Total 1,a,True,False,1 2,b,True,True,2"
    assert readings(read_lines(tmp_path, scores, wide="h")) == [
        ("a", 0),
        ("a", 1),
        ("b", 1),
        ("b", 1),
    ]
    frame = pd.read_csv(tmp_path / "table.csv")
    assert len(read_table(frame, "g", options=ReadOptions(wide="h"))) == 4
    for lines in "g,Ann,Bob,seen a,2.5,3,True b,4,5,False", "g,Ann,Bob,seen a,1,0,True b,1,1,False":
        table = read_lines(tmp_path, lines, wide="h")
        assert len(table) == 4 and "'seen', with true or false" in table.notes[0]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_span_never_overwrites_a_label_or_a_heading(kind, tmp_path):
    rows = [["g", "A", "B"], ["a", 1, 2], ["", 3, 5], ["b", 4, 9], ["", 7, 6]]
    path = WORKBOOKS[kind](tmp_path / "book", rows, [(1, 2, 0, 0), (3, 4, 0, 0)])
    options = ReadOptions(wide="h")
    long_spans = ods(tmp_path / "long.ods", rows, [(0, 0, 1, 2), (1, 4, 0, 0), (3, 9, 0, 0)])
    assert readings(read_table(long_spans, "gh", [], options)) == readings(
        read_table(path, "gh", [], options)
    )


def test_hidden_rows_in_ods_and_hidden_columns_of_readings(tmp_path):
    rows = [["g", "A", "B"], ["a", 1, 2], ["b", 3, 7], ["c", 4, 4]]
    book = opendocument.load(ods(tmp_path / "t.ods", rows))
    book.getElementsByType(TableRow)[2].setAttribute("visibility", "filter")
    book.save(str(tmp_path / "t.ods"))
    assert "Counted row 3," in read_table(tmp_path / "t.ods", "g", "A").warnings[0]
    assert not read_table(tmp_path / "t.ods", "g", "A", ReadOptions(where="g!=b")).warnings
    book = openpyxl.load_workbook(xlsx(tmp_path / "t.xlsx", rows))
    book.active.column_dimensions["C"].hidden = True
    book.save(tmp_path / "t.xlsx")
    assert (
        "column 'B'" in read_table(tmp_path / "t.xlsx", "g", [], ReadOptions(wide="h")).warnings[0]
    )


@pytest.mark.parametrize(
    "lines, options",
    [
        ("g,y,g 1,5,1 1,7,1 2,6,2 2,9,2", {}),
        ("g,y,g 1,5,1 ,7, 2,6,2 ,9,", {"fill_down": True, "where": "g!=3"}),
        ("g,A,B,g 1,5,7,1 2,6,9,2", {"wide": "h"}),
        (",A,A, g,1,2,g 1,5,7,1 2,6,9,2", {"wide": "h,trial"}),
    ],
)
def test_a_repeated_column_of_labels_is_read_if_the_two_agree(lines, options, tmp_path):
    assert readings(read_lines(tmp_path, lines, **options)) == [
        ("1", 5),
        ("1", 7),
        ("2", 6),
        ("2", 9),
    ]
    with pytest.raises(
        InputError, match=r"2 columns called 'g'.* disagree: row \d has '2' and '3'"
    ):
        read_lines(tmp_path, lines.replace("6,2", "6,3").replace("9,2", "9,3"), **options)


def test_unused_columns_of_any_kind_do_no_harm():
    columns = {"g": [*"aab"], "y": [1, 3, 4]}
    huge = polars.Series("huge", [2**100, None, 1], polars.Int128)
    arrays = [*columns.values(), [1, 2, 3], [[1], [], None], [{"a": 1}] * 3, [b"\xff"] * 3]
    table = pyarrow.table(arrays, names=["g", "y", "z", "z", "z", "z"])
    for data in polars.DataFrame(columns).with_columns(huge), table, table.to_batches()[0]:
        assert readings(read_table(data, "g", "y")) == [("a", 1), ("a", 3), ("b", 4)]


LAND = pd.DataFrame(
    np.random.default_rng(1).normal(20, 1, (6, 4)) + 5 * np.arange(6)[:, None],
    columns=["Forest", "Crop", "Range", "Urban"],
).assign(site=[*"abcdef"])


@pytest.mark.parametrize(
    "function, arguments",
    [
        ("estimate", {"structure": "site"}),
        ("gauge", {"part": "site"}),
        ("reliability", {"structure": "site x use", "object": "site"}),
        ("variance_ratio", {"block": "site"}),
        ("design_matrices", {"structure": "site"}),
    ],
)
def test_warnings_reach_python_at_the_callers_line(function, arguments):
    with pytest.warns(PolykayWarning, match="Left out the column 'Range'") as caught:
        result = getattr(polykay_gen, function)(data=LAND, wide="use", **arguments)
    assert [str(own.message) for own in caught] == list(result.warnings)
    assert {own.filename for own in caught} == {__file__}


def test_the_command_line_prints_a_warning_only_in_the_report():
    with warnings.catch_warnings(action="error"):
        result = run("estimate", CASES / "hidden_rows.xlsx", "--structure", "g", "--response", "y")
    assert (result.output.count("Counted rows 8"), result.stderr) == (1, "")


def test_another_number_among_true_and_false_gets_a_warning(tmp_path):
    (warning,) = read_lines(tmp_path, "g,y a,TRUE b,-99 c,FALSE d,1").warnings
    assert "Row 3" in warning and "'-99'" in warning
