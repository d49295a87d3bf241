"""What is peculiar to text, to workbooks and to frames."""

import csv
import datetime
import zipfile

import openpyxl
import pandas as pd
import polars
import pyarrow
import pytest
from saved_tables import WORKBOOKS, ods, read_lines, readings, xlsx

from polykay_gen import InputError, estimate
from polykay_gen.reading.table import read_table

CLEAN = [("a", 1), ("a", 3), ("b", 4)]


@pytest.mark.parametrize(
    "lines",
    [
        "g y note\na 1 ok\na 3\nb 4 ok\n",
        "g  y    z\na  1  100\na  3\nb  4  102\n",
        "g y z\na 1 100\na 3 \nb 4 102\n",
        "g,y,note\na,1,ok\na,3\nb,4\n",
        'g,y,note\na,1,"\na,3,ok\nb,4,"\n',
        'g,y,note\na,1,"two\nlines, with, commas"\na,3,"more\nlines"\nb,4,5" nut\n',
        'note,g,y\n"two\nlines",a,1\n"and\nmore",a,3\n,b,4\n',
        f'g,y,note\na,1,"{"word, " * 24_000}"\na,3,{"x" * 140_000}\nb,4,\n',
    ],
    ids=range(8),
)
def test_lines_that_are_not_quite_rows(lines, tmp_path):
    limit, table = csv.field_size_limit(), read_lines(tmp_path, lines)
    assert readings(table) == CLEAN and not table.notes and csv.field_size_limit() == limit


@pytest.mark.parametrize(
    "lines, message",
    [
        ("g y z\na 1 100\na 101\nb 4 102\n", "Row 3 .* fewer fields"),
        ("g y z\na 1 100\n3 101\nb 4 102\n", "Row 3 .* fewer fields"),
        ("g  y    z\na  1  100\na     101\nb  4  102\n", "Row 3 .* fewer fields"),
        ('g,y,note\na,1,"x, y"\na,3,"\nb,4,ok\nb,5,"\n', "quote in row 3 .* to row 5"),
        ('g,y,note\na,,"bent\na,3,ok\nb,4,5" nut\n', "quote in row 2 .* to row 4"),
        ('g,y,note\na,1,"bent\na,3,ok\nb,4,5" nut\n', "quote in row 2 .* to row 4"),
    ],
)
def test_a_value_never_slides_and_a_row_is_never_swallowed(lines, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_lines(tmp_path, lines)


def test_a_short_row_between_commas_is_pointed_out(tmp_path):
    assert "Row 3 " in read_lines(tmp_path, "g,y,z a,1,100 a,101 b,4,102").notes[0]


@pytest.mark.parametrize("row", [4096, 4097])
def test_a_surplus_field_is_refused_in_any_row(row, tmp_path):
    lines = ["g,y" + ",z" * 198, *["a" + ",1" * 199] * 4100]
    lines[row - 1] += ",1"
    with pytest.raises(InputError, match=f"Row {row} .* more fields"):
        read_lines(tmp_path, "\n".join(lines))


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_merged_label_is_filled_and_a_merged_reading_is_not(kind, tmp_path):
    rows = [["g", "y", "n"], ["a", 1, 1], ["", 3, 2], ["b", 4, 3], ["", "", 4], [7, 5, 5]]
    merged = [(1, 2, 0, 0), (3, 4, 0, 0), (3, 4, 1, 1)]
    table = read_table(WORKBOOKS[kind](tmp_path / "book", rows, merged), "g", "y")
    assert readings(table) == [("7", 5), *CLEAN] and table.missing == 1


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(old, new))
    return path


def test_formulas_count_by_their_stored_values(tmp_path):
    def book(stored):
        path = xlsx(tmp_path / "book.xlsx", [["g", "y"], ["a", 1], ["a", 3], ["b", "=2+2"]])
        return rewritten(path, b"<v />", b"<v>%d</v>" % stored)

    assert readings(read_table(book(4), "g", "y")) == CLEAN
    with pytest.raises(InputError, match=r"cell B4.* no stored value"):
        read_table(book(0), "g", "y")  # as XlsxWriter leaves them
    unused = xlsx(tmp_path / "unused.xlsx", [["g", "y", "z"], *([*row, "=1/0"] for row in CLEAN)])
    assert readings(read_table(unused, "g", "y")) == CLEAN


@pytest.mark.parametrize(
    "cell, message",
    [
        ({"formula": "of:=2+2"}, "no stored value"),
        (
            {"formula": "of:=1/0", "valuetype": "string", "stringvalue": "", "text": "#DIV/0!"},
            "DIV",
        ),
    ],
)
def test_formulas_in_ods(cell, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_table(ods(tmp_path / "book.ods", [["g", "y"], ["a", 1], ["b", cell]]), "g", "y")


def test_a_workbook_keeps_long_integers_and_dates(tmp_path):
    rows = [["g", "y"], [111, 1], [222, 2], [datetime.date(2024, 5, 1), 3], [True, 4], [2.5, 5]]
    path = rewritten(xlsx(tmp_path / "book.xlsx", rows), b">111<", b">100000000000000001<")
    levels = read_table(path, "g", "y").labels[0].levels
    assert levels == ("100000000000000001", "222", "2024-05-01", "True", "2.5")


def test_a_hidden_or_an_empty_sheet_is_no_rival(tmp_path):
    book = openpyxl.load_workbook(path := xlsx(tmp_path / "book.xlsx", [["g", "y"], *CLEAN]))
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.create_sheet("empty", 0)
    book.save(path)
    assert read_table(path, "g", "y").notes == ("Read the sheet 'Sheet'.",)


COLUMNS = {"g": [10**17, 10**17 + 1, 10**17 + 1, None], "y": [10**18 + 1, 10**18 + 4, None, None]}
FRAMES = {
    "Int64": lambda: pd.DataFrame(COLUMNS, dtype="Int64"),
    "Arrow in pandas": lambda: pd.DataFrame(COLUMNS, dtype="int64[pyarrow]"),
    "categories": lambda: pd.DataFrame(COLUMNS, dtype="Int64").astype("category"),
    "polars": lambda: polars.DataFrame(COLUMNS).with_columns(lists=[1, 2]),
    "lazy polars": lambda: polars.LazyFrame(COLUMNS),
    "Arrow": lambda: pyarrow.table(COLUMNS),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_long_integers_beside_a_missing_value_stay_exact(kind):
    table = read_table(FRAMES[kind](), "g", "y")
    (response,) = table.responses
    assert table.labels[0].levels == (str(10**17), str(10**17 + 1)) and table.missing == 1
    assert (response.offset, list(response.values)) == (10**18 + 1, [0, 3])


@pytest.mark.parametrize("library", [polars.DataFrame, pyarrow.table])
def test_other_libraries_tables_are_analysed(library):
    data = library({"g": list("aabbccdd"), "y": [1.0, 3, 4, 6, 9, 7, 2, 4]})
    assert [c.estimate for c in estimate(data, "g", "y").components] == pytest.approx([6, 2])
    with pytest.raises(InputError, match=r"polars DataFrame.* not list"):
        estimate([data], "g", "y")


def test_a_long_table_is_read_in_full_where_its_first_and_last_rows_mislead(tmp_path):
    rows = [f"a{k % 7},{k},1" for k in range(21_000)]
    rows[10_000:10_002] = ["a very long label 1,1,1", f"a very long label 2,{'0' * 40}2,1"]
    table = read_lines(tmp_path, "\n".join(["g,y,z", *rows]))
    assert readings(table)[:2] == [("a very long label 1", 1), ("a very long label 2", 2)]
