"""Files as people save them give the clean file's table, or a message that names the cause."""

import unicodedata
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from polykay_gen import InputError
from polykay_gen.reading.table import ReadOptions, read_structured, read_table

HEADER = ["Opérateur", "test day", "größe"]
ROWS = [
    ["Zoë", "01", "1.5"],
    ["Zoë", "1", "-2.25"],
    ["NA", "1.10", "1234.5"],
    ["NA", "1.1", "4"],
]


def text(delimiter=",", end="\n", rows=(HEADER, *ROWS)):
    return "".join(delimiter.join(row) + end for row in rows)


def read(tmp_path, content, **options):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_path(path, **options)


def read_path(path, **options):
    return read_structured(path, "Opérateur / test day", ["größe"], ReadOptions(**options))[1]


def assert_clean(table):
    labels = [[column.levels[code] for code in column.codes] for column in table.labels]
    assert labels == [[row[k] for row in ROWS] for k in (0, 1)]
    (response,) = table.responses
    assert list(response.values + float(response.offset)) == [float(row[2]) for row in ROWS]


COMMAS = [HEADER, *([a, b, y.replace(".", ",")] for a, b, y in ROWS)]
FORMS = {
    "clean": text(),
    "tabs": text("\t"),
    "bars": text("|"),
    "utf-8 with a mark": text().encode("utf-8-sig"),
    "utf-16": text("\t", "\r\n").encode("utf-16"),
    "utf-16 without a mark": text().encode("utf-16-be"),
    "cp1252": text().encode("cp1252"),
    "cp850": text().encode("cp850"),
    "decomposed accents": unicodedata.normalize("NFD", text()),
    "windows line ends": text(end="\r\n"),
    "old mac line ends": text(end="\r"),
    "no last line end": text().rstrip(),
    "semicolons": text(";"),
    "decimal commas": text(";", rows=COMMAS),
    "quoted decimal commas": text(rows=[[f'"{cell}"' for cell in row] for row in COMMAS]),
    "thousands": text(";", rows=COMMAS).replace("1234", "1.234"),
    "typographic minus": text().replace("-", "−"),
    "long numerals": text().replace("-2.25", "-0." + "0" * 120 + "225e121"),
    "a title": "Study of größe, 2024\n\n" + text(),
    "excel's separator line": "sep=;\n" + text(";"),
    "empty rows": text(end="\n\n") + ",,\n",
    "empty columns": text(end=",,\n"),
    "stray spaces": text(" , ", " \n"),
    "another case": text(rows=[["OPÉRATEUR", "Test  Day", "Größe"], *ROWS]),
    "other columns": text(rows=[["note", *HEADER], *(['"a, b"', *row] for row in ROWS)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(form, tmp_path):
    assert_clean(read(tmp_path, FORMS[form]))


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title in sheets:
        page = book.create_sheet(title)
        for row in [["A title"], [], HEADER, *([a, b, float(y)] for a, b, y in ROWS), []]:
            page.append(row)
    book.save(path)
    return path


def test_a_workbook_is_searched_for_the_table(tmp_path):
    table = read_path(workbook(tmp_path / "book.xlsx", "Data"))
    assert_clean(table)
    assert list(table.rows) == [4, 5, 6, 7]


def test_rival_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "book.xlsx", "May", "June")
    with pytest.raises(InputError, match=r"'May' and 'June'.*--sheet"):
        read_path(path)
    assert_clean(read_path(path, sheet="june"))


def test_a_data_frame_may_hold_labels_in_its_index_and_as_categories():
    frame = pd.DataFrame(ROWS, columns=HEADER).astype({"größe": "Float64", "test day": "category"})
    assert_clean(read_path(frame))
    assert_clean(read_path(frame.set_index("Opérateur")))


def test_a_guessed_code_page_is_reported_and_can_be_named(tmp_path):
    content = text().replace("Zoë", "Łuk").encode("cp1250")
    assert "read as cp1252" in " ".join(read(tmp_path, content).notes)
    table = read(tmp_path, content, encoding="cp1250")
    assert table.labels[0].levels == ("Łuk", "NA") and "cp125" not in str(table.notes)


def test_a_comma_that_may_mark_thousands_is_not_guessed(tmp_path):
    content = text("\t", rows=[HEADER, ["a", "1", "1,234"], ["b", "1", "2,500"]])
    with pytest.raises(InputError, match=r"Row 2 .* '1,234'.*--decimal"):
        read(tmp_path, content)
    assert list(read(tmp_path, content, decimal=",").responses[0].values) == [1.234, 2.5]
    assert list(read(tmp_path, content, decimal=".").responses[0].values) == [1234, 2500]


@pytest.mark.parametrize(
    "content, message",
    [
        (text().replace("größe", "grösse2"), "no column 'größe'.*'Opérateur', 'test day' and"),
        (text().replace("-2.25", "n.d."), "Row 3 .* 'n.d.' in column 'größe', which is not a num"),
        ("Title\n\n" + text().replace("-2.25", "<0.1"), "Row 5 .* '<0.1'"),
        (text().replace("-2.25", "1_0"), "Row 3 .* not a number"),
        (text().replace("-2.25", "1e999"), "Row 3 .* not a finite number"),
        (text().replace("-2.25", "-2,25"), "Row 3 .* more fields than the header"),
        (text(";").replace("-2.25", "-2,25"), "Row 3 .* decimal mark is a point"),
        (text().replace("NA,1.10", ",1.10"), "'Opérateur' .* no label in row 4"),
        (text().replace("NA,1.10", '"NA,1.10'), "Row 4 .* quote that is never closed"),
        (text(rows=[[*HEADER, "größe"], [*ROWS[0], "1"]]), "2 columns called 'größe'"),
        (text(rows=[HEADER]), "No row .* has data"),
        ("", "no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\0", "not text"),
        (text().replace("-2.25", "-2.25\0"), "line 3 has a NUL byte"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0", "damaged, is encrypted"),
    ],
)
def test_a_fault_is_named(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_missing_responses_are_counted_and_their_rows_named(tmp_path):
    table = read(tmp_path, text() + "Al,1,\nAl,2,NA\n\nAl,3,#N/A\n")
    assert_clean(table)
    assert table.missing == 3
    assert "Left out 3 rows with a missing response: 6, 7 and 9." in table.notes


def test_labels_that_look_alike_are_pointed_out(tmp_path):
    table = read(tmp_path, text() + "zoë,day 1,3\nZoë,day1,3\n")
    assert "'Zoë' / 'zoë'" in table.warnings[0]
    assert "'day 1' / 'day1'" in table.warnings[1]
    assert (
        "same number" in table.warnings[2] and "'01' / '1' and '1.10' / '1.1'" in table.warnings[2]
    )


@given(
    st.integers(-(10**24), 10**24),
    st.lists(st.integers(-(10**6), 10**6), min_size=2, max_size=6),
    st.integers(0, 12),
)
def test_no_digit_is_lost_to_a_common_part(tmp_path_factory, common, deviations, decimals):
    numerals = [f"{Decimal(common + d).scaleb(-decimals):f}" for d in deviations]
    path = tmp_path_factory.getbasetemp() / "digits.csv"
    path.write_text("\n".join(["y", *numerals]))
    (response,) = read_table(path, [], ["y"], ReadOptions(decimal=".")).responses
    spread = Fraction(max(deviations) - min(deviations), 10**decimals)
    for numeral, value in zip(numerals, response.values):
        error = Fraction(response.offset) + Fraction(value) - Fraction(numeral)
        assert abs(error) <= spread * 1e-13


@pytest.mark.parametrize(
    "values, differences",
    [
        (np.array([1e12 + 0.4, 1e12 + 0.3]), [0, -0.1]),
        (np.array([2**62 + 1, 2**62 + 4]), [0, 3]),
        (np.array([1, 1 + 2.0**-50]), [0, 2.0**-50]),
    ],
)
def test_a_data_frame_keeps_its_digits(values, differences):
    (response,) = read_table(pd.DataFrame({"y": values}), [], ["y"]).responses
    assert list(response.values) == differences
