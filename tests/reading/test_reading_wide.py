"""Wide tables give the readings of their long form, and nothing else passes as a reading."""

import numpy as np
import pandas as pd
import pytest
from saved_tables import read_lines, readings, xlsx
from support import public_data

from polykay_gen import InputError
from polykay_gen.reading.table import ReadOptions, read_structured, read_table

SCORES = np.array([[7, 8, 6], [3, 5, 2], [8, 9, 8], [5, 5, 3], [9, 10, 7], [2, 4, 2], [6, 9, 4]])
RATERS = pd.DataFrame(SCORES, columns=["Ann", "Bob", "Cy"]).assign(subject=list("abcdefg"))


def read_raters(data, **options):
    return read_table(data, ["subject", "rater"], [], ReadOptions(wide="rater", **options))


@pytest.mark.parametrize(
    "name, values",
    [
        ("Mean", SCORES.mean(axis=1)),
        ("total score", SCORES.sum(axis=1)),
        ("SD", SCORES.std(axis=1, ddof=1).round(2)),
        ("R", np.ptp(SCORES, axis=1)),
        ("No.", range(1, 8)),
        ("Unnamed: 0", range(7)),
        ("ID", [104, 93, 2001, 7, 55, 56, 310]),
        ("remarks", ["ok", "", "2nd visit, no show, said the nurse", "", "", "", ""]),
        ("seen", pd.date_range("2024-01-01", periods=7)),
    ],
)
def test_a_column_that_is_surely_no_rater_is_left_out_and_named(name, values):
    table = read_raters(RATERS.assign(**{name: values}))
    assert readings(table) == readings(read_raters(RATERS))
    assert table.notes[0].startswith(f"Left out the column '{name}'")


@pytest.mark.parametrize(
    "name, values, content",
    [
        ("panel", SCORES.mean(axis=1).round(2), "the mean"),
        ("score", SCORES.sum(axis=1), "the sum"),
        ("Max", SCORES.max(axis=1), "the maximum"),
        ("line", range(1, 8), "row or trial numbers"),
    ],
)
def test_a_doubtful_column_needs_a_choice(name, values, content):
    data = RATERS.assign(**{name: values})
    with pytest.raises(InputError, match=f"'{name}' seems to hold {content}.*--columns Ann,Bob,Cy"):
        read_raters(data)
    assert len(read_raters(data, columns="Ann,Bob,Cy")) == 21
    assert len(read_raters(data, columns=["*", name])) == 28


def test_raters_may_be_called_max_and_give_ranks():
    assert len(read_raters(RATERS.rename(columns={"Cy": "Max"}))) == 21
    ranks = np.random.default_rng(0).permuted(np.tile(np.arange(1, 16), (3, 1)), axis=1)
    data = pd.DataFrame(ranks.T, columns=["Ann", "Bob", "Cy"]).assign(
        subject=range(15), no=range(15)
    )
    assert read_raters(data).labels[1].levels == ("Ann", "Bob", "Cy")


def test_a_stranger_among_numbered_columns_is_named():
    data = RATERS.rename(columns={"Ann": "r1", "Bob": "r2", "Cy": "r3"}).assign(
        age=[40, 31] * 3 + [52]
    )
    assert "'age'" in (warning := read_raters(data).warnings[0]) and "--columns 'r*'" in warning
    assert not read_raters(data, columns="R*").warnings


@pytest.mark.parametrize(
    "lines, wide",
    [
        ("g,A,,B, ,1,2,1,2 a,1,2,3,4 b,5,6,7,9", "h,trial"),
        ("h,A,A,B,B trial,1,2,1,2 g,,,, a,1,2,3,4 b,5,6,7,9", "h,trial"),
        ("g,A,A,B,B ,10,20,10,20 a,1,2,3,4 b,5,6,7,9", "h,trial"),
        (",A,,,B,,, g,1,2,Avg,1,2,Avg,Total a,1,2,1.5,3,4,3.5,10 b,5,6,5.5,7,9,8,27", "h,trial"),
        (",A,A,B,B g,1,2,1,2 ,mm,mm,mm,mm a,1,2,3,4 b,5,6,7,9", "h,trial"),
        ("g,A,A,B,B a,1,2,3,4 b,5,6,7,9", "h"),
        (",A,A,B,B a,1,2,3,4 b,5,6,7,9", "h"),
        ("g,trial,h-level, ,,A,B a,1,1,3 a,2,2,4 b,1,5,7 b,2,6,9", "h"),
        ("Study a,,b, A,B,A,B 1,3,5,7 2,4,6,9", "g,h"),
        ("a;a;b;b A;B;A;B 1,0;3,0;5,0;7,0 2,0;4,0;6,0;9,0", "g,h"),
    ],
)
def test_each_shape_of_header(lines, wide, tmp_path):
    values = [1, 2, 3, 4, 5, 6, 7, 9]
    assert readings(read_lines(tmp_path, lines, "g h", wide=wide)) == [
        *zip("aaaabbbb", "AABBAABB", values)
    ]


def test_a_heading_may_be_merged_over_its_replicates(tmp_path):
    path = xlsx(tmp_path / "t.xlsx", [["g", "A", "", "B"], ["a", 5, 7, 6]], [(0, 0, 1, 2)])
    table = read_table(path, ["h"], [], ReadOptions(wide="h", columns="A,B"))
    assert readings(table) == [("A", 5), ("A", 7), ("B", 6)]


@pytest.mark.parametrize(
    "lines, options, message",
    [
        ("g,A,,B a,1,2,3 b,5,7,6", {}, "number 3 has numbers but an empty header"),
        ("g,A,B a,1,2 b,x,3", {}, "Row 3 .* 'x' in column 'A'.* --columns"),
        ("g,A,B ,mm,in a,1,2", {}, "mixed units"),
        ("lot,A,B a,1,2 lot,C,D b,3,4", {"labels": "lot"}, "Row 3 .* another header"),
        ("g,A,B a,1,2", {"columns": "t*"}, r"matches 't\*'"),
        ("g,A,B a,1,2", {"wide": "h,k"}, "needs 2 header rows"),
        (",A,,B, g,1,2,1,2 a,1,2,3,4", {}, "another header row"),
        ("A,A,B,B 1,2,1,2 5,7,6,8", {"labels": "h"}, "another header row"),
        ("g,h,y a,A,1", {}, "already a column 'h'"),
        ("g,A,B a,1,2", {"response": "y z"}, "one response"),
        ("g,A,B a,1,2", {"wide": None, "columns": "A"}, "Add --wide"),
        ("g a b", {}, "No column|needs 1 header row"),
    ],
)
def test_a_fault_is_named(lines, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_lines(tmp_path, lines, **{"wide": "h", **options})


def test_the_first_word_of_a_header_is_not_taken_for_its_name(tmp_path):
    (tmp_path / "t.csv").write_text("Subject ID,Ms Ann,Mr Bob\na,1,2\nb,4,3\n")
    with pytest.raises(InputError, match=r"There is no column 'subject'.*'Subject ID'"):
        read_raters(tmp_path / "t.csv")


def test_a_mistyped_name_in_a_long_table_is_not_taken_for_a_wide_one(tmp_path):
    for labels, response in ("operator", "widht"), ("opertor", ""):
        with pytest.raises(InputError, match=r"Did you mean[^-]*$"):
            lines = "operator,trial,width,depth A,1,2.5,3.5 B,2,1.5,4.5"
            read_lines(tmp_path, lines.replace(" ", "\n"), labels, response)


def test_the_factor_across_can_be_filtered_grouped_and_hold_a_space(tmp_path):
    table = read_lines(tmp_path, "g,Na,K,Cl a,1,2,3 b,4,,6", wide="ion", by="ion", where="ion!=Cl")
    assert {label: (len(own), own.missing) for label, own in table.groups()} == {
        "K": (1, 1),
        "Na": (2, 0),
    }
    assert "row 3 of 'K'" in table.notes[-1]
    structure, table = read_structured(
        RATERS, "subject x the rater", options=ReadOptions(wide="the rater")
    )
    assert structure.names == ("subject", "the rater") and table.responses[0].name == "value"


@pytest.mark.parametrize(
    "name, across",
    [
        ("aiag", ["trial"]),
        ("aiag", ["part"]),
        ("aiag", ["operator"]),
        ("aiag", ["operator", "trial"]),
        ("shrout-fleiss", ["judge"]),
        ("brennan", ["Task", "Rater"]),
        ("brennan", ["Rater"]),
        ("brennan", ["Person"]),
    ],
)
def test_public_studies_in_wide_form(name, across, tmp_path):
    long = pd.read_csv(public_data(f"{name}.csv"))
    *factors, response = long.columns
    wide = long.pivot(
        index=[f for f in factors if f not in across], columns=across, values=response
    )
    wide.to_csv(tmp_path / "wide.csv")
    wide.to_excel(tmp_path / "wide.xlsx")
    labels = [factor for factor in factors if factor != "trial"]
    for data in wide, tmp_path / "wide.csv", tmp_path / "wide.xlsx":
        table = read_table(data, labels, [], ReadOptions(wide=across))
        assert readings(table) == readings(read_table(long, labels, [response]))
        assert not table.warnings


def test_the_usual_form_of_a_gauge_study(tmp_path):
    """Parts across, each operator's trials, averages and ranges down, and a column of means."""
    y = np.random.default_rng(1).normal(size=(3, 3, 10)).round(2)
    rows = [
        ["Gauge study"],
        ["Appraiser", "Trial #", "Part", *[""] * 9, "Average"],
        ["", "", *range(1, 11)],
    ]
    for name, own in zip("ABC", y):
        lines = {1: own[0], 2: own[1], 3: own[2], "Average": own.mean(0), "Range": np.ptp(own, 0)}
        for k, (trial, line) in enumerate(lines.items()):
            rows.append([name * (not k), trial, *line.round(3).tolist(), line.mean()])
    rows.append(["Part average", "", *y.mean((0, 1)).round(3).tolist(), y.mean()])
    options = ReadOptions(wide="part", fill_down=True)
    table = read_table(xlsx(tmp_path / "form.xlsx", rows), ["appraiser", "part"], [], options)
    assert readings(table) == sorted(
        ("ABC"[a], str(p + 1), v) for (a, _, p), v in np.ndenumerate(y)
    )
