"""Readings that only look like summaries are kept."""

import numpy as np
import pandas as pd
import pytest

from polykay_gen import InputError
from polykay_gen.reading.table import ReadOptions, read_table


def graded(levels, scale=(2, 4, 6)):
    days = np.repeat(np.arange(12), 3)
    return pd.DataFrame({"day": days, "level": levels * 12, "y": 3 * days + np.tile(scale, 12)})


@pytest.mark.parametrize("middle", ["Average", "Mid range"])
def test_a_middle_grade_is_a_level_though_it_is_the_mean_of_the_others(middle):
    assert len(read_table(graded(["Low", middle, "High"]), ["day", "level"], ["y"])) == 36


def test_a_last_level_that_sums_the_others_is_kept_on_request():
    frame = graded(["Direct", "Indirect", "Total"])
    frame.loc[2::3, "y"] = frame.y[::3].to_numpy() + frame.y[1::3].to_numpy()
    assert len(read_table(frame, ["day", "level"], ["y"])) == 24
    wanted = ReadOptions(where={"level": ["Direct", "Indirect", "Total"]})
    assert len(read_table(frame, ["day", "level"], ["y"], wanted)) == 36
    assert len(read_table(frame, ["day"], ["y"], by="level")) == 36


def wide(headers):
    values = np.random.default_rng(0).normal(50, 9, (8, len(headers))).round(1)
    return pd.DataFrame(values, columns=headers).assign(subject=[*"abcdefgh"], notes="seen")


@pytest.mark.parametrize("others", [[], ["age", "weight"]])
@pytest.mark.parametrize("series", ["rater{}_total", "Range {}"])
def test_a_series_of_totals_is_what_was_measured(series, others):
    raters = [series.format(k) for k in (1, 2, 3)]
    table = read_table(wide(raters + others), ["subject", "rater"], [], ReadOptions(wide="rater"))
    assert list(table.labels[1].levels[:3]) == raters
    assert any("age" in warning for warning in table.warnings) == bool(others)


def test_headers_that_join_two_factors_are_pointed_out():
    table = read_table(wide(["A1", "A2", "B1", "B2"]), ["subject"], [], ReadOptions(wide="trial"))
    assert "join two factors" in table.warnings[0]


def test_a_last_part_near_the_mean_is_no_summary():
    parts = [12.1, 15.7, 11.2, 19.4, 13.3, 18.8, 14.6, 16.5]
    frame = pd.DataFrame({name: [*parts, 15.2] for name in ("Ann", "Bob", "Cy", "Dee")})
    options = ReadOptions(wide="rater")
    assert not read_table(
        frame.assign(part=[*"abcdefghi"]), ["part", "rater"], [], options
    ).warnings


def test_a_matrix_with_no_subjects_gets_the_remedy():
    matrix = wide(["Ann", "Bob", "Cy"]).drop(columns=["subject", "notes"])
    with pytest.raises(InputError, match="add a column of that name"):
        read_table(matrix, ["subject", "rater"], [], ReadOptions(wide="rater"))
