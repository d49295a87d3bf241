"""One table gives the same result in every format, and a damaged file gets a clear error."""

import bz2
import datetime
import gzip
import json
import lzma
import sys

import numpy as np
import pandas as pd
import polars
import pyreadstat
import pytest
from saved_tables import readings
from support import call, run, tool

from polykay_gen import InputError, estimate
from polykay_gen.reading.sources import failures
from polykay_gen.reading.table import ReadOptions, read_table

TABLE = pd.DataFrame(
    {
        "lot": np.repeat(["01", "1a", "Zoë", "NB"], 6),
        "run": np.tile([1, 1, 2, 2, 3, 3], 4),
        "y": np.random.default_rng(0).normal(np.repeat([40, 50, 45, 58], 6), 2).round(2),
    }
)
TABLE.loc[5, "y"] = np.nan


def compressed(module):
    return lambda path: path.write_bytes(module.compress(TABLE.to_csv(index=False).encode()))


WRITERS = {
    "csv.gz": compressed(gzip),
    "csv.bz2": compressed(bz2),
    "csv.xz": compressed(lzma),
    "json": lambda path: TABLE.to_json(path, orient="records", indent=1),
    "columns.json": lambda path: TABLE.to_json(path),
    "split.json": lambda path: TABLE.to_json(path, orient="split"),
    "table.json": lambda path: TABLE.to_json(path, orient="table"),
    "utf16.json": lambda path: path.write_text(TABLE.to_json(orient="records"), "utf-16"),
    "jsonl": lambda path: TABLE.to_json(path, orient="records", lines=True),
    "jsonl.gz": lambda path: TABLE.to_json(path, orient="records", lines=True),
    "parquet": lambda path: TABLE.to_parquet(path),
    "index.parquet": lambda path: (
        TABLE.astype({"lot": "category"}).set_index("run").to_parquet(path)
    ),
    "polars.parquet": lambda path: polars.from_pandas(TABLE).write_parquet(path),
    "32.parquet": lambda path: TABLE.astype({"y": "float32", "run": "float32"}).to_parquet(path),
    "feather": lambda path: TABLE.to_feather(path),
    "polars.feather": lambda path: polars.from_pandas(TABLE).write_ipc(path),
    "arrows": lambda path: polars.from_pandas(TABLE).write_ipc_stream(path),
    "114.dta": lambda path: TABLE.astype({"y": "float32"}).to_stata(path, write_index=False),
    "dta": lambda path: TABLE.astype({"lot": "category"}).to_stata(path, version=118),
    "sav": lambda path: pyreadstat.write_sav(TABLE, path),
    "zsav": lambda path: pyreadstat.write_sav(TABLE, path, compress=True),
    "xpt": lambda path: pyreadstat.write_xport(TABLE, path),
    "5.xpt": lambda path: pyreadstat.write_xport(TABLE, path, file_format_version=5),
}
R_FILES = ["rds", "xz.rds", "plain.rds", "ascii.rds", "2.rds", "RData", "bz2.RData", "tibble.rds"]
R_SCRIPT = """
t <- read.csv("table.csv", colClasses = c("character", "integer", "numeric"), encoding = "UTF-8")
saveRDS(t, "table.rds"); saveRDS(t, "table.ascii.rds", ascii = TRUE)
saveRDS(t, "table.plain.rds", compress = FALSE); saveRDS(t, "table.2.rds", version = 2)
f <- transform(t, lot = factor(lot, rev(unique(lot))), run = as.numeric(run))
saveRDS(f, "table.xz.rds", compress = "xz")
f$extra <- as.list(seq_len(nrow(f))); class(f) <- c("tbl_df", "tbl", "data.frame")
saveRDS(f, "table.tibble.rds")
fit <- lm(y ~ run, t); act <- function() file.create("ran"); other <- data.frame(a = 1:3)
delayedAssign("later", file.create("ran"))
save(fit, act, other, t, file = "table.RData")
save(t, file = "table.bz2.RData", compress = "bzip2")
save(later, t, file = "promise.RData", eval.promises = FALSE)
first <- t[1:12, ]; both <- list(last = t[13:24, ]); save(first, both, file = "several.RData")
coded <- function(x, ...) structure(x, ..., class = c("haven_labelled", "vctrs_vctr", "double"))
kinds <- data.frame(day = as.Date("2020-01-01") + c(0, 0, 1, 1), ok = c(TRUE, NA, FALSE, TRUE))
kinds$g <- coded(c(1, 1, 2, 3), labels = c(low = 1, high = 2))
kinds$y <- coded(c(1, 2, 99, -1), labels = c(poor = 1), na_values = 99, na_range = c(-9, -1))
kinds$at <- as.POSIXct("2020-06-01 08:30", tz = "Asia/Tokyo"); kinds$n <- c(1L, NA, 3L, 4L)
saveRDS(kinds, "kinds.rds")
saveRDS(matrix(c(1, 2, 4, 7), 2, dimnames = list(c("a", "b"), c("Ann", "Bob"))), "matrix.rds")
saveRDS(data.frame(g = 1:1e9), "sequence.rds"); saveRDS(1:3, "vector.rds")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    TABLE.to_csv(folder / "table.csv", index=False)
    for ending, write in WRITERS.items():
        write(folder / f"table.{ending}")
    return folder


@pytest.fixture(scope="module")
def r_folder(folder):
    (folder / "write.R").write_text(R_SCRIPT)
    call(tool("Rscript"), "write.R", cwd=folder)
    return folder


@pytest.fixture(params=[*WRITERS, *R_FILES])
def file(request):
    folder = request.getfixturevalue("r_folder" if request.param in R_FILES else "folder")
    return folder / f"table.{request.param}"


def read(path, labels="g", response="y", **options):
    return read_table(path, labels.split(), response.split(), ReadOptions(**options))


def test_every_format_gives_the_result_of_the_csv(file):
    table = read(file, "lot run")
    expected = sorted((lot, str(n), y) for lot, n, y in TABLE.dropna().itertuples(index=False))
    assert (readings(table), table.missing, table.warnings) == (expected, 1, ())
    ours, plain = (estimate(p, "lot / run", "y") for p in (file, file.with_name("table.csv")))
    assert [c.estimate for c in ours.components] == [c.estimate for c in plain.components]


def test_a_truncated_file_gets_a_clear_error(file, tmp_path):
    content = file.read_bytes()
    for size in (len(content) // 3 + 1, len(content) * 3 // 4 + 1, len(content) - 13):
        (tmp_path / "cut").write_bytes(content[:size])
        with pytest.raises(InputError, match=r"cut is damaged.*[Cc]opy"):
            read(tmp_path / "cut", "lot run")


@pytest.mark.parametrize("version, lost", [(5, 80), (8, 80), (8, 160)])
def test_a_transport_file_that_lacks_its_last_lines_is_refused(version, lost, tmp_path):
    """Rows have 28 bytes, so the loss of 160 leaves whole rows."""
    pyreadstat.write_xport(TABLE.assign(z=1.5), tmp_path / "whole", file_format_version=version)
    (tmp_path / "cut").write_bytes((tmp_path / "whole").read_bytes()[:-lost])
    with pytest.raises(InputError, match="last rows are missing"):
        read(tmp_path / "cut", "lot")


def test_standard_input_may_be_in_any_format(folder):
    words = ["--structure", "lot", "--response", "y", "--format", "csv"]
    piped = run("estimate", "-", *words, stdin=(folder / "table.parquet").read_bytes())
    assert piped.exit_code == 0
    assert piped.stdout == run("estimate", folder / "table.csv", *words).stdout


@pytest.mark.parametrize("header", ["PAR1", "ARROW1", "BZh9", "[g]", "{g}", "RDX2", "$FL2"])
def test_text_that_starts_like_another_format_is_text(header, tmp_path):
    (tmp_path / "t.csv").write_text(f"{header},y\na,1\n")
    assert readings(read(tmp_path / "t.csv", header)) == [("a", 1)]


def test_value_labels_name_levels_and_declared_missing_values_are_missing(tmp_path):
    frame = pd.DataFrame({"g": [1.0, 2, 3, 4, 4], "y": [1.0, 2, 3, 4, 99]})
    labels = {"g": {1: "low", 2: "other", 3: "other"}, "y": {1: "poor"}}
    sav, dta = tmp_path / "t.sav", tmp_path / "t.dta"
    pyreadstat.write_sav(frame, sav, variable_value_labels=labels, missing_ranges={"y": [99]})
    extended = frame.assign(y=[1.0, 2.0, 3.0, 4.0, "a"])
    pyreadstat.write_dta(
        extended, dta, variable_value_labels=labels, missing_user_values={"y": ["a"]}
    )
    for path in sav, dta:
        table = read(path)
        assert readings(table) == [("4", 4), ("low", 1), ("other (2)", 2), ("other (3)", 3)]
        assert table.missing == 1 and len(read(path, where="g!=low")) == 3


def test_the_types_of_r(r_folder):
    path = r_folder / "kinds.rds"
    assert readings(read(path, "day g")) == [("2020-01-01", "low", 1), ("2020-01-01", "low", 2)]
    assert readings(read(path, "g", "ok")) == [("3", 1), ("high", 0), ("low", 1)]
    assert readings(read(path, "at", "n")) == [("2020-06-01 08:30:00", n) for n in (1, 3, 4)]
    ratings = readings(read(r_folder / "matrix.rds", "subject rater", "", wide="rater"))
    assert ratings == [("a", "Ann", 1), ("a", "Bob", 4), ("b", "Ann", 2), ("b", "Bob", 7)]
    with pytest.raises(InputError, match="no table"):
        read(r_folder / "vector.rds")


def test_code_in_an_r_file_is_not_run(r_folder, monkeypatch):
    monkeypatch.chdir(r_folder)
    assert len(read("table.RData", "lot")) == 23
    with pytest.raises(InputError, match="only R can read"):
        read("promise.RData", "lot")
    assert not (r_folder / "ran").exists()


def assert_needs_a_choice(path, first, last):
    with pytest.raises(InputError, match=r"could each be.*--sheet"):
        read(path, "lot")
    assert read(path, "lot", sheet=first).labels[0].levels == ("01", "1a")
    assert read(path, "lot", sheet=last).labels[0].levels == ("Zoë", "NB")
    with pytest.raises(InputError, match="no table 'third'"):
        read(path, "lot", sheet="third")


def test_a_workspace_with_several_tables_needs_a_choice(r_folder):
    assert_needs_a_choice(r_folder / "several.RData", "first", "both$last")


def test_other_files_with_several_tables_need_a_choice(folder, tmp_path):
    halves, members = {"first": TABLE[:12], "last": TABLE[12:]}, []
    (tmp_path / "t.json").write_text(
        json.dumps({k: v.to_dict("records") for k, v in halves.items()})
    )
    assert_needs_a_choice(tmp_path / "t.json", *halves)
    for name, half in halves.items():
        pyreadstat.write_xport(half, tmp_path / "t.xpt", table_name=name)
        members.append((tmp_path / "t.xpt").read_bytes())
    (tmp_path / "t.xpt").write_bytes(members[0] + members[1][240:])  # after the file's header
    assert_needs_a_choice(tmp_path / "t.xpt", *halves)
    with pytest.raises(InputError, match="Leave out --sheet"):
        read(folder / "table.parquet", "lot", sheet="first")


def test_json_keeps_digits_and_names_nested_fields(tmp_path):
    lines = [
        f'{{"g": "{g}", "s": {{"y": 1000000000000000000.{d}}}, "l": [1]}}' for g, d in ["a5", "b7"]
    ]
    (tmp_path / "t.jsonl").write_text("\n\n".join([*lines, '{"g": "c"}']))
    table = read(tmp_path / "t.jsonl", "g l", "s.y")
    assert (list(table.responses[0].values), table.missing) == ([0, 0.2], 1)
    (tmp_path / "t.json").write_text('[{"g": 1, "y": 2, "y": 3}]')
    with pytest.raises(InputError, match="two fields of one name"):
        read(tmp_path / "t.json")


def test_dates_are_labels_without_a_time(tmp_path):
    frame = pd.DataFrame({"g": [datetime.datetime(2020, 1, d) for d in (1, 2)], "y": [1, 2]})
    frame.to_parquet(tmp_path / "t.parquet")
    frame.to_stata(tmp_path / "t.dta")
    pyreadstat.write_sav(frame, tmp_path / "t.sav")
    for data in frame, polars.from_pandas(frame), *tmp_path.iterdir():
        for where in "g!=2020-01-01", "g=2020-01-02 00:00:00":
            assert readings(read(data, where=where)) == [("2020-01-02", 2)]


@pytest.mark.parametrize("ending, library", [("parquet", "pyarrow"), ("sav", "pyreadstat")])
def test_a_missing_library_names_the_extra(ending, library, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"needs {library}.*\[formats\]"):
        read(folder / f"table.{ending}", "lot")


@pytest.mark.parametrize("ending", ["csv.gz", "csv.bz2", "csv.xz", "parquet", "feather", "zsav"])
def test_a_file_that_expands_past_the_limit_is_refused(ending, folder, monkeypatch):
    monkeypatch.setattr(failures, "MAX_EXPANDED_BYTES", 200)
    with pytest.raises(InputError, match="expands to more than"):
        read(folder / f"table.{ending}", "lot")


def test_the_limit_holds_for_workbooks_and_for_sequences_in_r(r_folder, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="expands to more than 1 GiB"):
        read(r_folder / "sequence.rds")
    TABLE.to_excel(tmp_path / "t.xlsx")
    monkeypatch.setattr(failures, "MAX_EXPANDED_BYTES", 200)
    with pytest.raises(InputError, match="expands to more than"):
        read(tmp_path / "t.xlsx", "lot")


def test_an_option_that_a_format_has_no_use_for_is_named(folder):
    notes = read(folder / "table.parquet", "lot", delimiter=";").notes
    assert "--delimiter does not apply" in notes[0]


def test_tables_of_an_r_list_that_share_a_name_need_a_choice(tmp_path):
    script = "d = data.frame(g = 1:2, y = 3:4); saveRDS(list(a = d, a = d + 1, d + 2), 'list.rds')"
    call(tool("Rscript"), "-e", script, cwd=tmp_path)
    with pytest.raises(InputError, match=r"'\[\[1\]\]', '\[\[2\]\]' and '\[\[3\]\]'"):
        read(tmp_path / "list.rds")
    assert readings(read(tmp_path / "list.rds", sheet="[[2]]")) == [("2", 4), ("3", 5)]


def test_json_records_may_stand_under_their_row_numbers(tmp_path):
    pd.DataFrame({"g": [*"ab"], "y": [1, 2]}).to_json(tmp_path / "t.json", orient="index")
    assert readings(read(tmp_path / "t.json")) == [("a", 1), ("b", 2)]


@pytest.mark.parametrize(
    "text, message",
    [("[[1, 2], [3, 4]]", "no table"), ('[{"g": 1, "y.a": 5, "y": {"a": 2}}]', "two fields")],
)
def test_json_without_a_name_for_each_column_is_refused(text, message, tmp_path):
    (path := tmp_path / "t.json").write_text(text)
    with pytest.raises(InputError, match=message):
        read(path)


def test_labels_that_are_stored_as_bytes_are_text(tmp_path):
    pd.DataFrame({"g": [b"a", "é".encode()], "y": [1, 2]}).to_parquet(tmp_path / "t.parquet")
    assert read(tmp_path / "t.parquet").labels[0].levels == ("a", "é")


def test_a_zip_archive_is_not_called_a_damaged_workbook(tmp_path):
    TABLE.to_csv(tmp_path / "t.csv.zip")
    with pytest.raises(InputError, match=r"zip archive.*Unpack"):
        read(tmp_path / "t.csv.zip")
