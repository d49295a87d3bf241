"""What `evaluate` says about tables that it cannot use, or can use only in part."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from support import run

from polykay_gen import InputError, PolykayWarning, evaluate

TABLE = pd.DataFrame(
    {"A": list("aaabbbbccdddd"), "B": list("1231234121234"), "y": [*range(9), 2, 3, 5, 7]}
)
PAIRS = pd.DataFrame({"p": list("aabbcc"), "q": list("bcacab"), "y": [1, 2, 3, 4, 5, 7]})
MEAN = {"m": "E_ij(y[i,j])"}
CUBE = {"cube": "E_i(E_j(y[i,j])^3)"}


@pytest.mark.parametrize(
    ("table", "structure", "options", "message"),
    [
        (TABLE, "A x B", {}, r"no value for \(A=a, B=4\).*polykay-gen estimate"),
        (TABLE.iloc[[0, 1, 3, 4, 0]], "A x B", {}, r"all for \(A=a, B=1\).*polykay-gen estimate"),
        (TABLE, "A / B", {"define": CUBE}, r"cube needs 3 .*1 of the 4.*A=c has 2.*--drop-small"),
        (TABLE, "A / B", {"define": {"p": "E_i(E_j(y[i,j])^5)"}}, "needs 5 .*have 2 to 4 levels"),
        (TABLE, "A / B", {"define": {"v": "var(A)"}}, "have 2 to 4 levels of B in each A"),
        (TABLE, "A / B", {"define": {"v[i,j]": "y[i,j]"}}, "unequal|cannot be an axis"),
        (TABLE, "A / B", {"define": {}}, "Say what to estimate"),
        (TABLE, "A / B", {"population": {"B": 3}}, "population has only 3"),
        (TABLE, "A / B", {"population": {"A": "finite"}}, "Give a number"),
        (TABLE, "A / B", {"response": None}, "There is no response"),
        (TABLE, "A / B", {"data": "y[A,B]"}, "leave out --response"),
        (TABLE, "A / B", {"level": 95}, "at least 0.5 and below 1"),
        (TABLE, "C / B", {}, "no column 'C'"),
        (TABLE.assign(y=[str(10**20 + k) for k in range(13)]), "A / B", {}, "Subtract a constant"),
        (
            TABLE.assign(x=TABLE.y),
            "A / B",
            {"response": None, "data": ["y[A,B]", "x[A]"]},
            "varies within A=a: row 0 has 0 and row 1 has 1",
        ),
        (PAIRS[1:], "P", {"pairs": "P=p,q"}, r"a value for \(p=a, q=b\).*both columns.$"),
        (PAIRS[PAIRS.p < PAIRS.q], "P", {"pairs": "P=p,q"}, "pass --symmetric y.$"),
        (PAIRS, "p x q", {}, "--pairs unit=p,q"),
        (TABLE.assign(z=1), "A / B", {"response": "z", "define": {"m": "E_ij(z[i,j])"}}, "Write y"),
        (PAIRS.assign(z=1), "P", {"response": "z", "symmetric": "z"}, "Write y in place of 'z'"),
        (TABLE.assign(y="pass"), "A / B", {}, "pass and fail as 1 and 0"),
        (TABLE, "A / B / C", {"define": {"m": "mean"}}, r"E_ijk\(y\[i,j,k\]\) for the mean"),
        (
            TABLE.assign(**{"test score": 1}),
            "A / B",
            {"response": None, "data": "test score[A,B]"},
            "Rename a column",
        ),
        (PAIRS.iloc[[0, *range(6)]], "P", {"pairs": "P=p,q"}, r"all for the pair \(p=a, q=b\)"),
        (PAIRS, "P", {"pairs": "P=p,q", "symmetric": "y"}, r"1 for \(p=a, q=b\) and 3 in the"),
        (PAIRS, "P", {"pairs": "P=p,q", "fixed": "P"}, r"\(p=a, q=a\).*paired with itself"),
        (PAIRS, "P", {"pairs": "P=p"}, "Cannot read --pairs"),
        (PAIRS, "P", {"pairs": "Q=p,q"}, "--pairs names 'Q'"),
        (PAIRS, "P", {"response": None, "data": "y[P,P]"}, "--pairs P="),
    ],
)
def test_a_bad_table(table, structure, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(table, structure, **{"define": MEAN, "response": "y", **options})


@pytest.mark.parametrize(
    ("arrays", "structure", "options", "message"),
    [
        (np.ones(4), "A / B", {}, r"shape \(4,\)"),
        ([[1, 2], 3], "A / B", {}, "unequal depths"),
        ([[1, 2], [3, np.nan]], "A x B", {}, r"no value for \(A=2, B=2\)"),
        ([[1, 2], [3, np.inf]], "A x B", {}, r"y\[2, 2\] .* is infinite"),
        ([["1", "2"]], "A x B", {}, "real numbers"),
        (np.full((2, 2), 2**60), "A x B", {}, "Subtract a constant"),
        (np.ones((0, 2)), "A x B", {}, "holds no values"),
        (np.eye(3), "A x B", {"by": "A"}, "--by needs a table"),
        (np.eye(3), "A x B", {"where": "A=1"}, "--where needs a table"),
        ({"u": np.eye(3), "v": np.eye(3)}, "A x B", {}, "2 arrays .* --response"),
        ({"A": [1, 1], "y": [2, 3]}, "A / B", {"response": "y"}, "columns of a table"),
        ({"y": np.eye(3), "x": [1, 2]}, "A / B", {"data": ["y", "x[A]"]}, "3 levels in y, but 2"),
        ({"y": np.eye(2), "x": [1, np.nan]}, "A / B", {"data": ["y", "x[A]"]}, "nan in every"),
        (np.tri(3), "A", {"data": "y[A,A]", "symmetric": "y"}, r"y\[1, 2\] .* mirror"),
        ([[0, np.nan], [1, 0]], "A", {"data": "y[A,A]"}, r"y\[1, 2\] .* is nan"),
    ],
)
def test_bad_arrays(arrays, structure, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(arrays, structure, MEAN, **options)


def test_padding_that_is_too_large_is_refused():
    sizes = [6000, *[2] * 3000]
    table = pd.DataFrame({"A": np.repeat(range(len(sizes)), sizes), "y": range(sum(sizes))})
    with pytest.raises(InputError, match="18,006,000 cells for 12,000 values"):
        evaluate(table, "A / B", {"m": "E_ij(y[j,i])"}, data="y[B,A]")


def test_small_groups_are_left_out_of_every_definition_with_a_warning():
    with pytest.warns(PolykayWarning, match=r"Left out 2 rows in 1 of the 4 groups \(A=c has 2\)"):
        result = evaluate(TABLE, "A / B", MEAN | CUBE, "y", drop_small=True)
    assert result["m"].estimate == pytest.approx((1 + 4.5 + 4.25) / 3)
    assert (result.rows, result.factors[0].most) == (11, 3)


def test_a_group_may_become_too_small_in_turn():
    y = np.random.default_rng(0).normal(size=(4, 2, 3))
    y[0, 0, 1:] = np.nan
    define = {"v": "E_i(Var_j(E_k(y[i,j,k])))"}
    with pytest.warns(PolykayWarning) as caught:
        result = evaluate(y, "A / B / C", define, drop_small=True)
    assert len(caught) == 2
    expected = y[1:].mean(2).var(1, ddof=1).mean() - y[1:].var(2, ddof=1).mean() / 3
    assert result["v"].estimate == pytest.approx(expected)


def test_a_small_cell_of_crossed_factors_cannot_be_dropped():
    y = np.arange(12.0).reshape(2, 2, 3)
    y[0, 1, 1:] = np.nan
    with pytest.raises(InputError, match=r"\(A=1, B=2\) has 1.*cannot leave them out"):
        evaluate(y, "A x B / C", {"v": "E_ia(Var_k(y[i,a,k]))"}, drop_small=True)


def test_where_only_the_error_is_lacking_the_estimate_stands():
    define = MEAN | {"v": "Var_i(E_j(y[i,j]))", "e": "se(m)", "r": "sqrt(-m)"}
    result = evaluate(TABLE[:7], "A / B", define, "y")
    assert (result["m"].estimate, result["m"].se, result["e"].estimate) == (2.75, 1.75, 1.75)
    assert result["v"].estimate == pytest.approx(3.5**2 / 2 - (1 / 3 + 5 / 12) / 2)
    assert [d["se"] for d in json.loads(result.to_json())["definitions"]][1:] == [None] * 3
    notes = " ".join(result.notes)
    assert "v: There is no standard error. The jackknife needs 3 levels of A" in notes
    assert "r: There is no estimate" in notes

    fixed = evaluate(TABLE, "A / B", MEAN, "y", fixed="A")
    assert math.isnan(fixed["m"].se) and fixed["m"].estimate == (1 + 4.5 + 7.5 + 4.25) / 4
    assert "With unequal groups, no error is available." in fixed.notes[-1]


def test_a_missing_reading_is_noted_and_one_failed_group_loses_no_other():
    table = pd.concat([TABLE.assign(g=1), TABLE.assign(g=2).query("A != 'c'")], ignore_index=True)
    table.loc[len(table) - 1, "y"] = np.nan
    with pytest.warns(PolykayWarning, match="No result for g = 1: cube needs 3"):
        (result,) = evaluate(table, "A / B", CUBE, "y", by="g")
    assert result.group == "2" and "Left out 1 row with a missing response" in result.notes[0]


def test_files_of_arrays_are_never_unpickled_or_read_in_part(tmp_path):
    objects = np.array([[1], [2, 3]], object)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", y=objects)
    np.save(tmp_path / "b.npy", np.eye(9))
    np.savez_compressed(tmp_path / "b.npz", y=np.eye(9))
    for path in tmp_path.glob("b.*"):
        path.write_bytes(path.read_bytes()[:-30])
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="never loaded" if path.stem == "a" else "damaged"):
            evaluate(path, "A x B", MEAN)


def test_text_without_a_header(tmp_path):
    path = tmp_path / "grid.csv"
    path.write_text("1,5;2,5\n4;NA\n")
    assert evaluate(path, "A / B", MEAN, decimal=",")["m"].estimate == 3
    with pytest.raises(InputError, match=r"Line 1 .* '1,5'.*--decimal"):
        evaluate(path, "A / B", MEAN)
    path.write_text('1,5\n3,2\n4,"1,250.5"\n')
    with pytest.raises(InputError, match=r"Line 3 .* '1,250.5'"):
        evaluate(path, "A / B", MEAN)
    path.write_text("1,5\n3,2\n4,1,250.5\n")
    with pytest.warns(PolykayWarning, match="Line 3 .* split in two"):
        evaluate(path, "A / B", MEAN)
    pd.DataFrame(np.eye(3)).to_csv(path)
    with pytest.warns(PolykayWarning) as caught:
        evaluate(path, "A / B", MEAN)
    assert [str(warning.message).split()[2] for warning in caught] == ["row", "column"]


@pytest.mark.parametrize("text", ["2010,2015,2020\n2,3,1\n4,1,2\n", "101,0,1\n317,1,1\n205,0,0\n"])
def test_numbers_that_look_like_labels_get_a_warning(tmp_path, text):
    (tmp_path / "grid.csv").write_text(text)
    with pytest.warns(PolykayWarning, match="looks like labels"):
        evaluate(tmp_path / "grid.csv", "A / B", MEAN)


def test_rows_as_levels_name_the_columns_that_they_ignore():
    table = TABLE.rename(columns={"B": "trial"})
    with pytest.warns(PolykayWarning, match="Did you mean the column 'trial'"):
        evaluate(table, "A / trials", MEAN, "y")
    assert "pooled whatever they have in 'trial'" in evaluate(table, "A / run", MEAN, "y").notes[0]


def test_a_row_with_only_some_readings_is_left_out_with_a_warning():
    table = pd.DataFrame({"x": [1, 2, 6, 7], "z": [3, 4, 8, np.nan]})
    with pytest.warns(PolykayWarning, match="1 row with a reading in only some of x and z.*npz"):
        evaluate(table, "A", {"d": "E_i(x[i] - z[i])"}, data=["x", "z"])


def test_nested_lists_and_a_series_are_arrays():
    assert evaluate([[1, 2], [3, 4, 8]], "A / B", MEAN)["m"].estimate == 3.25
    nested = [[[1, 3], [4]], [[5, 6, 10]]]
    assert evaluate(nested, "A / B / C", {"m": "E_ijk(y[i,j,k])"})["m"].estimate == 5
    assert evaluate(pd.Series([1, 2, 6]), "A", {"v": "Var_i(y[i])"})["v"].estimate == 7


def test_an_interval_allows_for_the_rounding_of_an_estimate_that_is_0():
    groups = [[1, 1, *[0] * size] for size in (3, 4, 4, 5, 5, 5, 7, 9, 9)]
    cube = evaluate(groups, "A / B", CUBE)["cube"]
    assert -1e-13 < cube.lower < 0 < cube.upper < 1e-13


def test_estimate_points_to_evaluate():
    result = run("estimate", "table.csv", "--define", "m = mu")
    assert result.exit_code == 2 and "polykay-gen evaluate" in result.stderr
