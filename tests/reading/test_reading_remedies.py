"""The options that a message suggests can be pasted, and do what the message says."""

import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from saved_tables import WORKBOOKS, readings
from support import run

from polykay_gen import InputError
from polykay_gen.reading.options import Condition, joined
from polykay_gen.reading.table import ReadOptions, read_table

CASES = Path(__file__).parent / "cases"
MARKS = [[2, 0, 1], [3, 3, 4], [2, 3, 2], [3, 2, 1], [4, 3, 1], [0, 1, 0], [2, 4, 3], [1, 1, 4]]
NAMES = st.text("ab ,`*?=![", min_size=1, max_size=6).map(str.strip).filter(bool)


def suggested(message):
    return shlex.split(re.search(r"--columns ('(?:[^']|'\"'\"')*'|\S+(?=[.,] ))", message)[0])


def after_the_remedy(*words):
    refusal = run(*words)
    assert refusal.exit_code == 2
    result = run(*words, *suggested(refusal.stderr), "--format", "json")
    return refusal.stderr, json.loads(result.stdout)


def test_headers_with_commas():
    model = ["--structure", "poster x rater", "--object", "poster", "--wide", "rater"]
    _, result = after_the_remedy("reliability", CASES / "comma_headers.csv", *model)
    (icc,) = (c for c in result["coefficients"] if c["name"] == "ICC(C,1)")
    assert icc["estimate"] == pytest.approx(0.5843, abs=5e-5)


def test_a_column_of_words_for_trials():
    model = ["--part", "part", "--operator", "inspector", "--wide", "part"]
    refusal, result = after_the_remedy("gauge", CASES / "trial_words.xlsx", *model)
    assert "'1회' in the column 'round'" in refusal and "'7.26'" in refusal
    (gauge,) = (source for source in result["sources"] if source["name"] == "gauge")
    assert gauge["percent_study_variation"] == pytest.approx(7.94, abs=5e-3)


@pytest.mark.parametrize(
    "headers",
    [
        ["Lee, Ann", "Ng, Bo", "Cy"],
        ["Mark (0, 4) 1", "Mark (0, 4) 2", "Mark (0, 4) 3"],
        ["point*", "point?", "`Cy`"],
        ["po ints 1", "po ints 2", "po ints 3"],
        ["O'Neil", "-1,5", "[mm]"],
    ],
)
def test_the_suggested_columns_are_just_the_readings(headers):
    frame = pd.DataFrame(MARKS, columns=headers)
    frame = frame.assign(points=frame.sum(axis=1), g=[*"abcdefgh"])
    with pytest.raises(InputError) as refusal:
        read_table(frame, ["g", "rater"], options=ReadOptions(wide="rater"))
    options = ReadOptions(wide="rater", columns=suggested(str(refusal.value))[1])
    assert read_table(frame, ["g", "rater"], options=options).labels[1].levels == tuple(headers)


def test_a_suggested_factor_may_have_a_comma(tmp_path):
    frame = pd.DataFrame(MARKS, columns=[f"length, mm {k}" for k in (1, 2, 3)])
    frame.assign(g=[*"abcdefgh"]).to_csv(tmp_path / "t.csv", index=False)
    refusal = run("estimate", tmp_path / "t.csv", "--structure", "g", "--response", "y", "--json")
    result = run(*shlex.split(refusal.stderr.splitlines()[-1])[1:])
    assert json.loads(result.stdout)["rows"] == 24


@given(st.lists(NAMES, min_size=1, max_size=3, unique=True))
def test_any_names_can_be_written_in_an_option(names):
    options = ReadOptions(wide=joined(names), columns=joined(names))
    assert options.across == [pattern.text for pattern in options.patterns] == names
    again = ReadOptions(wide=options.arguments()[1], columns=options.arguments()[3])
    assert (again.across, again.patterns) == (names, options.patterns)
    condition = Condition(names[0], False, names[-1])
    assert ReadOptions(where=str(condition)).conditions == [condition]


@pytest.mark.parametrize("unit", ["", " mm"])
@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize("trials", [["1st", "2nd"], ["1회", "2회"], ["1er", "2e"]])
def test_the_odd_column_is_blamed_wherever_it_stands(trials, place, unit):
    frame = pd.DataFrame({"Ann": ["7.26", "7.31"], "Bob": ["7.5", "7.45"]}) + unit
    frame.insert(place, "round", trials)
    with pytest.raises(InputError, match=f"'{trials[0]}' in the column 'round'") as refusal:
        read_table(frame, ["rater"], options=ReadOptions(wide="rater"))
    options = ReadOptions(wide="rater", columns=suggested(str(refusal.value))[1])
    assert len(readings(read_table(frame, ["rater"], options=options))) == 4


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_cells_are_quoted_as_they_are_seen(kind, tmp_path):
    path = WORKBOOKS[kind](tmp_path / f"t.{kind}", [["g", "y"], ["a", "7 mm"], ["b", 7.26]])
    with pytest.raises(InputError, match=r"has '7\.26' in column 'y'"):
        read_table(path, ["g"], ["y"])
