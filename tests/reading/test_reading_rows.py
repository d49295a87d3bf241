"""Rows that are not readings, labels given once, --where and groups."""

import numpy as np
import pandas as pd
import pytest
from saved_tables import read_lines, readings

from polykay_gen import InputError
from polykay_gen.reading.table import ColumnUsedTwice, ReadOptions, read_table

CLEAN = [("a", 1.1), ("a", 3.2), ("b", 4.4), ("b", 7.0)]


@pytest.mark.parametrize(
    "lines, named",
    [
        ("g,y a,1.1 a,3.2 Mean,2.15 b,4.4 b,7 Mean,5.7", "rows 4 and 7, with 'Mean' in g"),
        ("g,y,n a,2.15,avg. a,1.1, a,3.2, b,5.7,avg. b,4.4, b,7,", "'avg.' in n"),
        ("g,y a,1.1 a,3.2 a_Total,4.3 b,4.4 b,7 b_Total,11.4 GrandTotal,15.7", "rows 4, 7 and 8"),
        ("g,y,n a,1.1, a,3.2, b,4.4, b,7, a,2.15,Mean b,5.7,Mean", "rows 6 and 7"),
        ("g,y a,1.1 a,3.2 b,4.4 b,7 Mittelwert,3.9 SD,2.46 Max,7 n,4", "rows 6, 7, 8 and 9"),
        ("n,g,y ,a,1.1 ,a,3.2 ,b,4.4 ,b,7 Total,,99", "row 6, with 'Total' in n"),
    ],
)
def test_rows_with_the_word_and_the_values_of_a_summary_are_left_out(lines, named, tmp_path):
    table = read_lines(tmp_path, lines)
    (warning,) = table.warnings
    assert readings(table) == CLEAN and named in warning and table.notes[0] == warning


@pytest.mark.parametrize(
    "lines, warned",
    [
        ("g,y Low,1 Low,2 Average,4 Average,6 High,9 High,7", "--where 'g!=Average'"),
        ("g,y,q a,1,Good a,3,Average b,4,Poor b,6,Good", "--where 'q!=Average'"),
        ("g,y Low,1 Average,2 High,3", "--where 'g!=Average'"),
        ("g,y Ann,3 Bob,5 Max,5", None),
        ("g,y,statistic a,1,mean a,3,mean b,4,mean", None),
        ("g,y Range1,1 Range2,2 Total_protein,5 R,3 N,9", None),
        ("g,y a,1 a,3 a,2 b,4 b,6 b,5", None),
    ],
)
def test_readings_that_only_resemble_summaries_stay(lines, warned, tmp_path):
    table = read_lines(tmp_path, lines)
    assert len(table) == len(lines.split()) - 1
    assert warned in table.warnings[0] if warned else not table.warnings


def test_a_word_that_may_be_a_label_is_named_where_it_stands_among_summaries(tmp_path):
    table = read_lines(tmp_path, "g,y a,1.1 a,3.2 b,4.4 b,7 Mean,3.925 SD,2.13")
    assert "row 6" in table.warnings[0] and "--where 'g!=SD'" in table.warnings[1]


def study(parts, statistics, last="trial"):
    """Two trials of each part by three operators, then rows of statistics numbered from 3."""
    y = np.random.default_rng(parts).normal(50, 5, (parts, 3, 2)).round(2)
    y = np.dstack([y, *(statistic(y, axis=2).round(3) for statistic in statistics)])
    part, operator, trial = np.indices(y.shape).reshape(3, -1) + 1
    return pd.DataFrame({"part": part, "operator": operator, last: trial, "y": y.ravel()})


@pytest.mark.parametrize("parts", [4, 4000])
@pytest.mark.parametrize(
    "statistics, words",
    [
        ([np.mean], "holds the mean of"),
        ([np.sum], "holds the sum of"),
        ([np.mean, np.ptp], "--where 'trial!=3' --where 'trial!=4'"),
    ],
)
def test_summaries_are_known_by_their_values_alone(parts, statistics, words):
    table = read_table(data := study(parts, statistics), ["part", "operator"], ["y"])
    assert len(table) == len(data) and words in table.warnings[0]


@pytest.mark.parametrize("parts", [4, 4000])
def test_a_last_row_that_holds_the_total_is_named(parts):
    data = study(parts, [])
    data.loc[len(data)] = [0, 0, 0, data.y.sum().round(2)]
    (warning,) = read_table(data, ["part", "operator"], ["y"]).warnings
    assert f"row {len(data) - 1} " in warning and "sum" in warning


def test_ordinary_readings_raise_no_alarm():
    random = np.random.default_rng(0)
    for _ in range(200):
        shape = random.integers(2, 6, 3)
        y = random.normal(5, random.choice([0.5, 3]), shape).round(random.integers(3))
        a, b, _ = np.indices(shape).reshape(3, -1)
        assert not read_table(pd.DataFrame({"a": a, "b": b, "y": y.ravel()}), "ab", "y").warnings


@pytest.mark.parametrize("as_file", [False, True])
def test_a_summary_word_is_found_deep_in_an_unused_column_of_a_long_table(as_file, tmp_path):
    data = study(5000, []).assign(note="")
    data.loc[15_000, "note"] = "Mittelwert"
    data.to_csv(path := tmp_path / "long.csv", index=False)
    (warning,) = read_table(path if as_file else data, ["part"], ["y"]).warnings
    assert "--where 'note!=Mittelwert'" in warning


@pytest.mark.parametrize(
    "lines, options",
    [
        ("g,y text,mm a,1.1 a,3.2 b,4.4 b,7", {}),
        ("g,y ,mm a,1.1 a,3.2 G,Y ,mm b,4.4 b,7", {}),
        ("|g|y| |---|--:| |a|1.1| |a|3.2| |b|4.4| |b|7|", {}),
        ("g;y a;1,1µm a;3,2μm b;4,4µm b;7µm", {}),
        ("g,y a,$1.10 a,$3.20 b,$4.40 b,$7", {}),
        ("g,y a,１．１ a,٣.٢ b,4.4 b,７", {}),
        ('g,y a,1.1 ",3.2 , b,4.4 〃,7', {"fill_down": True}),
        ("g,y,flag a,1.1, ,9,bad ,3.2, b,4.4, ,7,", {"fill_down": True, "where": "flag!=bad"}),
        ("g,y,lot a,1.1,2.0 a,3.2,2 a,n.d.,1 b,4.4,3 b,7,3", {"where": ["lot=2.00", "Lot = 3"]}),
        ("g,y,lot a,1.1,X a,3.2,X c,8,Y b,4.4,Z b,7,Z", {"where": {"lot": ["x", "Z"]}}),
        ("g,y a,1.1 a,3.2 a,-999 b,4.4 b,7 ,5", {"where": ["y!=-999", "g!="]}),
    ],
)
def test_the_readings_are_the_clean_ones(lines, options, tmp_path):
    table = read_lines(tmp_path, lines, **options)
    assert readings(table) == CLEAN and not table.missing and not table.warnings


@pytest.mark.parametrize(
    "lines, options, message",
    [
        ("g,y a,1mm a,3cm", {}, "Row 3 .* '3cm'.* cannot be mixed"),
        ("g,y a,1mm a,3", {}, "Row 3 .* cannot be mixed"),
        ("g,y a,1 a,3mm", {}, "Row 3 .* unit must be the same"),
        ("g,y ,mm a,1 g,y ,in b,3", {}, "mixed units, 'in' and 'mm', in rows 2 and 5"),
        ("g,y a,lost b,3", {}, "Row 2 .* not a number"),
        ("g,y a,- b,3", {}, "Row 2 .* not a number"),
        ("g,y ,1 a,3", {"fill_down": True}, "no label in row 2. Give"),
        ("g,y a,1 #REF!,3", {"fill_down": True}, "Row 3 .* spreadsheet's error"),
        ("g,y a,1 b,3", {"where": "g=c"}, "No row .* 'c' as its g. Its values are 'a' and 'b'"),
        ("g,y a,1 b,3", {"where": ["g=a", "y=3"]}, "No row .* has g=a and y=3"),
        ("g,y a,1 b,3", {"where": "h=1"}, "no column 'h'"),
        ("g,y a,1 b,3", {"where": "y>=1"}, "Cannot read --where"),
    ],
)
def test_a_fault_is_named(lines, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_lines(tmp_path, lines, **options)


def test_a_value_to_leave_out_that_no_row_has_gets_a_warning(tmp_path):
    assert "No row" in read_lines(tmp_path, "g,y a,1 b,3", where="g!=Averge").warnings[0]


def test_levels_may_be_named_as_their_factors(tmp_path):
    lines = "A,B,y A,A,1 A,B,2 B,A,3 B,B,4"
    assert (
        len(read_lines(tmp_path, lines, "A B")) == len(read_lines(tmp_path, lines, "A B", "")) == 4
    )
    assert len(read_lines(tmp_path, "lot,day 1,1 lot,day 2,1", "lot day", "")) == 2


def test_a_column_of_units_must_agree_within_an_analysis(tmp_path):
    lines = "g,y,unit,test a,1,mm,1 b,2,mm,1 a,3,in,2 b,4,in,2"
    assert "'mm' and 'in'" in read_lines(tmp_path, lines).warnings[0]
    assert not read_lines(tmp_path, lines, by="test").warnings
    assert not read_lines(tmp_path, lines, where="unit=mm").warnings


def test_each_group_has_its_own_levels_offset_and_missing_rows(tmp_path):
    big = 10**18
    lines = f"Lot,g,y L10,c,{big}.5 L10,d,{big}.75 L2,a,1 L2,b,3 L2,b, L3,a, ,,"
    table = read_lines(tmp_path, lines, by="lot")
    groups = dict(table.groups())
    assert (table.by, list(groups), table.missing) == ("Lot", ["L2", "L3", "L10"], 2)
    assert [(len(own), own.missing) for own in groups.values()] == [(2, 1), (0, 1), (2, 0)]
    assert groups["L2"].labels[0].levels == ("a", "b") and list(groups["L2"].rows) == [4, 5]
    (response,) = groups["L10"].responses
    assert (response.offset - big, list(response.values)) == (0.5, [0, 0.25])


def test_a_column_has_one_role(tmp_path):
    with pytest.raises(ColumnUsedTwice, match="spelled in two ways"):
        read_lines(tmp_path, "g,y a,1", "g G")
    with pytest.raises(ColumnUsedTwice, match="'g' is used twice"):
        read_lines(tmp_path, "g,y a,1", by="g")


def test_options_come_back_as_the_words_that_set_them():
    options = ReadOptions(wide=["a", "b"], columns="t*", fill_down=True, where=["`a=b`!=c", "d==1"])
    assert " ".join(options.arguments()) == (
        "--wide a,b --columns t* --where `a=b`!=c --where d=1 --fill-down"
    )


@pytest.mark.parametrize("word, statistic", [("R", np.ptp), ("All", np.mean), ("Total", np.sum)])
def test_one_rule_judges_a_summary_as_a_row_and_as_a_column(word, statistic):
    y = np.random.default_rng(0).normal(50, 5, (6, 3)).round(2)
    wide = pd.DataFrame(y, columns=[*"abc"]).assign(**{word: statistic(y, axis=1).round(3)})
    wide = wide.assign(part=[*"uvwxyz"])
    long = wide.melt("part", var_name="rater").sort_values("part", kind="stable")
    for data, options in (wide, ReadOptions(wide="rater")), (long, None):
        table = read_table(data, ["part", "rater"], ["value"], options)
        assert table.labels[1].levels == (*"abc",) and f"'{word}'" in table.warnings[0]


def test_rows_that_lack_only_some_responses_are_counted_apart(tmp_path):
    table = read_lines(tmp_path, "g,y,z a,1,2 a,,3 b,4, b,, c,5,6", response="y z")
    assert (len(table), table.missing, table.incomplete) == (2, 3, 2)


def test_a_level_of_means_is_left_out_of_a_long_table():
    data = study(1200, [np.mean]).astype({"trial": str}).replace({"trial": {"3": "Mean"}})
    data = pd.concat([data[:1], data, data.assign(part=data.part + 1200)], ignore_index=True)
    assert read_table(data, ["part", "operator", "trial"], ["y"]).labels[2].levels == ("1", "2")


def scores(raters=("Ann", "Bob", "Cy"), decimals=0):
    """Two readings of four parts by each rater, as rows of part, rater, note and value."""
    y = np.random.default_rng(1).normal(10, 2, (4, len(raters), 2)).round(decimals)
    return [[f"p{p}", raters[r], "", y[p, r, t]] for p, r, t in np.ndindex(y.shape)]


def warned_of(rows):
    data = pd.DataFrame(rows, columns=["part", "rater", "note", "y"])
    return " ".join(read_table(data, ["part", "rater"], ["y"]).warnings)


@pytest.mark.parametrize(
    "word, statistic",
    [("Max", np.max), ("n", len), ("R", np.ptp), ("Overall", np.mean), ("All", np.sum)],
)
def test_one_last_row_with_an_ambiguous_word_is_named(word, statistic):
    rows = scores()
    footer = [word, "Ann", "", round(statistic([row[3] for row in rows]))]
    assert f"--where 'part!={word}'" in warned_of([*rows, footer])
    assert not warned_of([*rows, [word, "Ann", "", 12345]])


def test_a_last_row_of_means_is_named_in_any_language():
    rows = scores(decimals=1)
    mean = round(np.mean([row[3] for row in rows]), 1)
    assert "holds the mean" in warned_of([*rows, ["Среднее", "Ann", "", mean]])
    assert not warned_of([*rows, ["p3", "Ann", "", mean]])


@pytest.mark.parametrize("rater", ["Max", "S", "Total protein"])
@pytest.mark.parametrize("word, statistic", [("n", len), ("Min", min)])
def test_a_real_level_with_a_summary_word_hides_no_summary(rater, word, statistic):
    readings, rows = scores(["Ann", rater], decimals=2), []
    for first, second in zip(readings[::2], readings[1::2]):
        rows += [first, second, [*first[:2], word, statistic([first[3], second[3]])]]
    warned = warned_of(rows)
    assert f"--where 'note!={word}'" in warned and "rater!=" not in warned


def test_a_row_of_standard_errors_is_left_out(tmp_path):
    table = read_lines(tmp_path, "g,y a,1.1 a,3.2 b,4.4 b,7 Mean,3.925 SEM,1.23")
    assert readings(table) == CLEAN


def test_a_column_of_overall_means_on_a_coarse_scale_gets_a_warning(tmp_path):
    lines = "g,Ann,Bob,Overall a,3,3,3 b,4,4,4 c,2,3,3 d,5,5,5"
    (warning,) = read_lines(tmp_path, lines, wide="rater").warnings
    assert "'Overall'" in warning and "--columns Ann,Bob" in warning
