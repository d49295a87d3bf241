"""Files that store types: no two labels merge, and a column that is not used does no harm."""

import datetime
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from saved_tables import readings
from support import call, tool

from polykay_gen import InputError, estimate
from polykay_gen.reading.sources import failures
from polykay_gen.reading.sources.stored_columns import StoredColumn
from polykay_gen.reading.table import ReadOptions, read_table
from polykay_gen.reading.values.labels import read_labels

CASES = Path(__file__).parent / "cases"
Y = [-0.63, 0.18, -0.84, 4.6, 3.33, 2.18, 1.49, 1.74, 1.58, 4.69, 6.51, 5.39]
TABLE = pd.DataFrame({"g": np.repeat(["01", "1", "a b", "é"], 3), "y": Y})


def read(data, labels="g", response="y", **options):
    return read_table(data, labels.split(), response.split(), ReadOptions(**options))


def levels(data, **options):
    return list(read(data, **options).labels[0].levels)


def assert_right_components(data, **options):
    found = [c.estimate for c in estimate(data, "g", "y", **options).components]
    assert found == pytest.approx([6.223936, 0.653558], abs=1e-6)


def with_labels(*labels):
    return pd.DataFrame({"g": labels, "y": np.arange(len(labels), dtype=float)})


@pytest.mark.parametrize(
    "name, expected",
    [
        ("hours.sav", ["00:00:00", "12:00:00", "24:00:00", "48:00:00"]),
        ("label_like_a_code.sav", ["4 (1)", "2", "3", "4"]),
        (
            "clock_change.rds",
            [f"2023-11-05 0{t}" for t in ("0:30:00", "1:30:00-04:00", "1:30:00-05:00", "2:30:00")],
        ),
        ("unused_bins.feather", None),
        ("unused_date.parquet", None),
        ("from_polars.arrow", None),
    ],
)
def test_the_cases_have_four_levels(name, expected):
    assert_right_components(CASES / name)
    assert expected is None or levels(CASES / name) == expected


@pytest.mark.parametrize(
    "write, stated, values, expected",
    [
        ("sav", "DTIME11", [-1, 86400, 86400.5], ["-00:00:01", "24:00:00", "24:00:00.500000"]),
        ("sav", "DATE11", [86400, 90000], ["1582-10-15", "1582-10-15 01:00:00"]),
        ("sav", "DATETIME20", [86400, 1e15], ["1582-10-15", "1000000000000000"]),
        ("xport", "TIME8.", [0, 43200, 86400], ["00:00:00", "12:00:00", "24:00:00"]),
        ("xport", "HHMM5.", [3600, 90000], ["01:00:00", "25:00:00"]),
        ("xport", "YYMMDD10.", [366, 366.5], ["1961-01-01", "1961-01-01 12:00:00"]),
        ("xport", "DATETIME20.", [86400, 86401], ["1960-01-02", "1960-01-02 00:00:01"]),
        ("dta", "%td", [366, 366.5, 1e9], ["1961-01-01", "1961-01-01 12:00:00", "1000000000"]),
        ("dta", "%tcHH:MM", [0, 86400e3], ["1960-01-01", "1960-01-02"]),
        ("dta", "%tm", [13, 13.5, 14], ["1961-02-01 (13)", "1961-02-01 (13.5)", "1961-03-01"]),
    ],
)
def test_dates_and_times_keep_what_tells_them_apart(write, stated, values, expected, tmp_path):
    writer = getattr(pyreadstat, f"write_{write}")
    writer(with_labels(*map(float, values)), tmp_path / "t", variable_format={"g": stated})
    assert levels(tmp_path / "t") == expected


@pytest.mark.parametrize("unit", ["tc", "td", "tw", "tm", "tq", "th", "ty"])
def test_dates_of_stata_are_those_of_pandas(unit, tmp_path):
    frame = with_labels(*pd.to_datetime(["1951-12-30", "1960-01-01", "2021-08-17"]))
    frame.to_stata(tmp_path / "t.dta", convert_dates={"g": unit})
    assert levels(tmp_path / "t.dta") == levels(pd.read_stata(tmp_path / "t.dta"))


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2023-11-05 04:30Z", periods=4, freq="h").tz_convert("America/New_York"),
        pd.date_range("2023-11-05 03:00Z", periods=4, freq="h").tz_convert("America/Havana"),
        pd.date_range("2023-11-05", periods=4, freq="ns"),
        pd.to_timedelta([0, 12, 24, 48], unit="h"),
        pd.to_timedelta([0, 1, 2, 3], unit="ns"),
    ],
    ids=["clock change", "two midnights", "nanoseconds", "hours", "short durations"],
)
def test_times_stay_apart_in_every_kind_of_frame(times, tmp_path):
    frame = TABLE.assign(g=times.repeat(3))
    frame.to_parquet(tmp_path / "t.parquet")
    for data in frame, polars.from_pandas(frame), pyarrow.table(frame), tmp_path / "t.parquet":
        assert_right_components(data)


@given(
    st.dictionaries(
        st.integers(1, 5), st.sampled_from(["1", "2", "a", "a ", " ", "a (1)", "a (2)", "1 (2)"])
    )
)
def test_no_value_labels_merge_two_codes(value_labels):
    column = StoredColumn(pd.Series([1.0, 2, 3, 4, 5, 1]), value_labels)
    assert read_labels("g", column.as_labels().to_numpy()).codes.tolist() == [0, 1, 2, 3, 4, 0]


def test_true_and_1_are_two_labels_in_json(tmp_path):
    (tmp_path / "t.json").write_text('{"g": [true, 1, 0, false], "y": [true, 1, 0, false]}')
    assert readings(read(tmp_path / "t.json")) == [("0", 0), ("1", 1), ("False", 0), ("True", 1)]


def test_a_time_is_not_a_reading():
    with pytest.raises(InputError, match="'00:00:00' in column 'g', which is not a number"):
        read(CASES / "hours.sav", "y", "g")


def test_a_labelled_reading_gets_a_warning_whose_remedy_works():
    (warning,) = read(CASES / "labelled_reading.sav").warnings
    assert "-99 ('Refused')" in warning
    assert warning in estimate(CASES / "labelled_reading.sav", "g", "y").warnings
    _, condition = shlex.split(warning[warning.index("--where") : -1])
    table = read(CASES / "labelled_reading.sav", where=condition)
    assert (len(table), table.warnings) == (11, ())


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
@pytest.mark.parametrize("last, warned", [(5, False), (9, True)])
def test_the_labels_of_a_scale_get_only_a_note(write, last, warned, tmp_path):
    frame = pd.DataFrame({"g": [*"abc"], "Ann": [1.0, 2, 4], "Bob": [2.0, 4, last]})
    scale = {1: "poor", 3: "fair", 5: "good", 9: "no answer"}
    write(frame, tmp_path / "t", variable_value_labels={"Ann": scale, "Bob": scale})
    table = read(tmp_path / "t", wide="rater")
    (said,) = (note for note in table.notes if "labelled" in note)
    assert f"1 ('poor') and {last} ('{scale[last]}')" in said
    assert table.warnings == ((said,) if warned else ())


def test_an_encoding_is_passed_on_to_spss():
    with pytest.raises(InputError, match="--encoding cp1252"):
        read(CASES / "wrong_encoding.sav")
    for name in "cp1252", "latin-1", "windows_1252":
        table = read(CASES / "wrong_encoding.sav", encoding=name)
        assert table.labels[0].levels == ("Qéx", "Qèx", "Qüx", "Qöx")
        assert not any("--encoding" in note for note in table.notes)
    assert_right_components(CASES / "wrong_encoding.sav", encoding="cp1252")


@pytest.mark.parametrize("kind", [114, 117, 118, "labels", "xpt", "sav"])
def test_an_encoding_holds_for_names_text_and_value_labels(kind, tmp_path):
    path, frame = tmp_path / "t", with_labels("Q1x", "Q2x").rename(columns={"g": "Q3x"})
    if kind == "labels":
        frame.astype({"Q3x": "category"}).to_stata(path, write_index=False)
    elif isinstance(kind, int):
        frame.to_stata(path, write_index=False, version=kind)
    else:
        (pyreadstat.write_xport if kind == "xpt" else pyreadstat.write_sav)(frame, path)
    content = path.read_bytes()
    for digit, letter in zip("123", "жяб"):
        content = content.replace(f"Q{digit}x".encode(), f"Q{letter}x".encode("cp1251"))
    path.write_bytes(content)
    assert levels(path, labels="Qбx", encoding="cp1251") == ["Qжx", "Qяx"]
    if kind in (114, 117, "labels"):
        assert "Pass --encoding" in read(path, "Qáx").notes[0]


def test_an_r_file_with_a_model_says_how_to_save_the_table():
    with pytest.raises(InputError, match=r"only R can read.*saveRDS") as refusal:
        read(CASES / "with_a_model.RData")
    assert "damaged" not in str(refusal.value)


def test_no_object_of_r_makes_a_file_damaged(tmp_path):
    others = ["as.raw(1:3)", "new.env()", "getClass('numeric')", "asNamespace('base')", "sd"]
    others += ["as.environment('package:stats')", "as.character(1:3)", "as.Date(Inf)"]
    script = "d = data.frame(g = 1:2, y = 3:4, day = as.Date(c(Inf, 1e9), origin = '1970-01-01'))"
    script += "".join(f"; x = {x}; save(d, x, file = '{k}')" for k, x in enumerate(others))
    call(tool("Rscript"), "-e", script, cwd=tmp_path)
    for k in range(len(others)):
        try:
            assert readings(read(tmp_path / str(k))) == [("1", 3), ("2", 4)]
        except InputError as error:
            assert "saveRDS" in str(error), others[k]


def awkward_table():
    months = pd.Categorical(pd.period_range("2020-01", periods=4, freq="M").repeat(3))
    far = pyarrow.array([2**31 - 1] * 12, pyarrow.date32())
    return (
        pyarrow.table(TABLE.assign(band=pd.cut(TABLE.y, 3), month=months))
        .append_column("far", far)
        .append_column("nested", pyarrow.StructArray.from_arrays([far], ["day"]))
    )


def test_columns_that_cannot_be_converted_matter_only_if_they_are_used(tmp_path):
    table = awkward_table()
    pyarrow.feather.write_feather(table, tmp_path / "t.feather")
    for data in (
        table,
        tmp_path / "t.feather",
        polars.from_arrow(table.drop_columns(["band", "month"])),
    ):
        assert_right_components(data)
        assert len(read(data, wide="trial", columns="y")) == 12
        assert read(data, "far").labels[0].levels == (str(2**31 - 1),)
        with pytest.raises(InputError, match="no column 'h'"):
            read(data, "h")
    for data in table, tmp_path / "t.feather":
        assert [len(column.levels) for column in read(data, "band month").labels] == [3, 4]
    with pytest.raises(InputError, match="column 'nested' that cannot be read"):
        read(tmp_path / "t.feather", "nested")


WRITERS = {
    "parquet": lambda frame, path: frame.to_parquet(path),
    "feather": lambda frame, path: frame.to_feather(path),
    "stream": lambda frame, path: polars.from_pandas(frame).write_ipc_stream(path),
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
}


@pytest.mark.parametrize("kind", ["parquet", "feather", "stream", "sav"])
def test_only_the_columns_that_are_used_count_towards_the_limit(kind, tmp_path, monkeypatch):
    numbers = {f"x{k}": np.arange(12.0) + k for k in range(30)}
    frame = TABLE.assign(essay=[f"{k} words " * 20 for k in range(12)], **numbers)
    WRITERS[kind](frame, tmp_path / "t")
    monkeypatch.setattr(failures, "MAX_EXPANDED_BYTES", 1000)
    assert_right_components(tmp_path / "t")
    assert "were not searched" in read(tmp_path / "t").notes[-1]
    with pytest.raises(InputError, match="expands to more than"):
        read(tmp_path / "t", "essay")


@pytest.mark.parametrize("kind", WRITERS)
def test_an_unused_column_still_shows_which_rows_are_summaries(kind, tmp_path):
    frame = pd.read_csv(CASES / "average_rows.csv")
    WRITERS[kind](frame, tmp_path / "t")
    table = read(tmp_path / "t", "part operator", "mm")
    assert len(table) == 30 and "'Average' in trial" in table.warnings[0]


def test_columns_of_one_name_are_told_apart_by_position(tmp_path):
    table = pyarrow.table([["a"], [1.5], [2.5]], names=["g", "trial", "trial"])
    pyarrow.parquet.write_table(table, tmp_path / "t.parquet")
    pyarrow.feather.write_feather(table, tmp_path / "t.feather")
    for path in tmp_path.iterdir():
        assert readings(read(path, wide="run")) == [("a", 1.5), ("a", 2.5)]


@pytest.mark.parametrize("kind", [polars.String, polars.Categorical, polars.Binary])
def test_the_text_of_polars(kind, tmp_path):
    frame = polars.DataFrame({"g": TABLE.g.tolist(), "y": Y}).cast({"g": kind})
    frame.write_ipc(tmp_path / "t")
    assert levels(tmp_path / "t") == ["01", "1", "a b", "é"]


def write_parts(folder):
    folder.mkdir()
    TABLE[:5].to_parquet(folder / "part-2.parquet", index=False)
    TABLE[5:][["y", "g"]].to_parquet(folder / "part-10.parquet", index=False)
    (folder / "_SUCCESS").touch()
    (folder / ".part-2.parquet.crc").write_text("1")


@pytest.mark.parametrize(
    "write",
    [
        write_parts,
        lambda folder: TABLE.to_parquet(folder, partition_cols=["g"]),
        lambda folder: polars.from_pandas(TABLE).write_parquet(folder, partition_by="g"),
    ],
    ids=["parts", "pandas", "polars"],
)
def test_a_folder_of_parquet_files_is_one_table(write, tmp_path):
    write(tmp_path / "t")
    assert_right_components(tmp_path / "t")
    table = read(tmp_path / "t")
    assert readings(table) == readings(read(TABLE)) and "Parquet files" in table.notes[-1]
    assert len(read(tmp_path / "t", "g", "")) == 12
    assert readings(read(tmp_path / "t", wide="trial")) == readings(table)


@pytest.mark.parametrize(
    "spoil, message",
    [
        (lambda path: path.write_text("g,y"), "holds 'other'"),
        (lambda path: path.write_text("PAR1 and no more"), "other is damaged"),
        (lambda path: TABLE.assign(z=1).to_parquet(path), "different columns"),
        (lambda path: TABLE.assign(g=datetime.date.min).to_parquet(path), "different types"),
        (lambda path: path.with_name("_delta_log").mkdir(), "Delta Lake"),
    ],
)
def test_a_folder_that_is_not_one_table_is_refused(spoil, message, tmp_path):
    write_parts(tmp_path / "t")
    spoil(tmp_path / "t" / "other")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "t")


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="folder without data"):
        read(tmp_path)
