"""Design matrices against Mikos's example, and against indicators built from the labels."""

from functools import reduce
from itertools import product

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.linalg import block_diag
from support import run

from polykay_gen import InputError, design_matrices
from polykay_gen.cli import main

STRUCTURES = ["A", "A x B", "A / B", "A x B x C", "A / B / C", "A x B / C", "A x (B / C)"]
STRUCTURES += ["A / (B x C)", "A B C(A B) D(B)", "B(A) A"]
LABELS = ["1", "2", "10"]

tables = st.lists(st.tuples(*[st.sampled_from(LABELS)] * 4), min_size=1, max_size=25).map(
    lambda rows: pd.DataFrame(rows, columns=[*"ABCD"])
)


def row_labels(frame, effect):
    factors = [] if effect == "mean" else effect.split(":")
    return [tuple(row[factor] for factor in factors) for row in frame.to_dict("records")]


def test_mikos_three_way_example():
    # His section 3, with the effects in the order of his model (5).
    terms = {"mean": "JJJ", "A1": "IJJ", "A2": "JIJ", "A3": "JJI", "A1:A2": "IIJ"}
    terms |= {"A1:A3": "IJI", "A2:A3": "JII", "A1:A2:A3": "III"}
    levels, counts = (2, 3, 4), np.random.default_rng(0).integers(1, 4, 24)
    symbolic = design_matrices("A1 x A2 x A3")
    matrices = design_matrices("A1 x A2 x A3", levels=levels, counts=counts)
    incidence = block_diag(*(np.ones((n, 1)) for n in counts))
    assert list(matrices) == list(terms)
    assert_array_equal(matrices.incidence.toarray(), incidence)
    for effect, letters in terms.items():
        assert symbolic.formula(effect) == "W ({}(n_A1) ⊗ {}(n_A2) ⊗ {}(n_A3))".format(*letters)
        parts = [np.eye(n) if m == "I" else np.ones((n, 1)) for m, n in zip(letters, levels)]
        assert_array_equal(matrices[effect].toarray(), incidence @ reduce(np.kron, parts))
    assert matrices.columns("A1:A3") == list(product("12", "1234"))


@given(st.sampled_from(STRUCTURES), tables)
def test_matrices_are_the_indicators_of_the_labels(structure, frame):
    matrices = design_matrices(structure, frame)
    for effect, matrix in matrices.items():
        labels = row_labels(frame, effect)
        columns = sorted(set(labels), key=lambda column: list(map(int, column)))
        assert matrices.columns(effect) == columns
        assert_array_equal(matrix.toarray(), [[row == c for c in columns] for row in labels])
        assert (matrices.incidence @ matrices.kronecker(effect) != matrix).nnz == 0


@given(st.sampled_from(STRUCTURES), tables)
def test_the_printed_formula_gives_the_sorted_matrix_with_its_empty_columns(structure, frame):
    matrices = design_matrices(structure, frame, keep_empty=True, sort_rows=True)
    incidence = matrices.incidence.toarray()
    assert (np.diff(incidence.argmax(axis=1)) >= 0).all()
    for effect, matrix in matrices.items():
        formula = matrices.formula(effect)
        terms = [term.strip("()").split("(") for term in formula.lstrip("W (").split(" ⊗ ")]
        full = reduce(
            np.kron, [np.eye(int(n)) if m == "I" else np.ones((int(n), 1)) for m, n in terms]
        )
        assert_array_equal(matrix.toarray(), incidence @ full if "W" in formula else full)
        assert (matrices.incidence @ matrices.kronecker(effect) != matrix).nnz == 0
        labels, columns = row_labels(frame.loc[matrices.rows], effect), matrices.columns(effect)
        assert_array_equal(matrix.toarray(), [[row == c for c in columns] for row in labels])


def test_the_balanced_form_needs_no_incidence_matrix():
    matrices = design_matrices("A / B", levels=(2, 3), counts=4)
    assert matrices.formula("A") == "I(2) ⊗ J(3) ⊗ J(4)"
    assert matrices.formula("A", "latex") == r"I_{2} \otimes J_{3} \otimes J_{4}"
    assert_array_equal(matrices["A"].toarray(), np.kron(np.eye(2), np.ones((12, 1))))
    assert design_matrices("A / B", counts=4).formula("A") == "I(n_A) ⊗ J(n_B) ⊗ J(4)"


def test_unequal_nested_levels_from_counts_or_from_unique_labels():
    frame = pd.DataFrame({"A": [*"111122"], "B": [*"pqqrss"], "C": [*"abbcde"]})
    levels = {"A": 2, "B": [3, 1], "C": [1, 1, 1, 2]}
    counted = design_matrices("A / B / C", levels=levels, counts=[1, 2, 1, 1, 1])
    labelled = design_matrices("A / B / C", frame)
    for effect in counted:
        assert counted.formula(effect) == labelled.formula(effect)
        assert_array_equal(counted[effect].toarray(), labelled[effect].toarray())
    kept = design_matrices("A / B", frame, keep_empty=True)
    assert kept.columns("A:B")[3:] == [("2", "s"), ("2", "#2"), ("2", "#3")]


def test_a_grid_too_large_for_64_bits_is_never_listed():
    frame = pd.DataFrame({name: np.arange(3000) for name in "ABCDEF"})
    assert design_matrices("A x B x C x D x E x F", frame)["A:B:C:D:E:F"].trace() == 3000
    with pytest.raises(InputError, match="keep-empty"):
        design_matrices("A x B x C x D x E x F", frame, keep_empty=True)


def test_rows_without_a_response_are_left_out_and_reported():
    table = "A;y\nb;1,5\na;\na;2\n"
    done = run("design", "-", "--structure", "a", "--response", "y", stdin=table)
    assert "2 x 2" in done.stdout
    assert "Left out 1 row with a missing response: 3" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--levels 2", "given for B"),
        ("--levels 2,3,4", "name it"),
        ("--levels 2,0", "from 1"),
        ("--levels 2,x", "'x' is not one"),
        ("--levels A=2 --levels 3", "Name each factor once"),
        ("--levels A=2 --levels A=3", "Name each factor once"),
        ("--levels A=2 --levels a=3", "twice"),
        ("--levels A=2 --levels C=3", "no factor 'C'"),
        ("--levels A=2,3 --levels B=3", "Give one number."),
        ("--levels A=2 --levels B=1,2,3", "each of the 2 levels of A"),
        ("--levels 2,2 --counts 1,2,3", "4 cells"),
        ("--levels 1,2 --counts 1,000", "'000' is not one"),
        ("--levels 2,2 --counts 0", "Every cell is empty"),
        ("--levels 100000,100000", "limit"),
        ("--levels 2,2 --counts 20000000", "limit"),
        ("--counts 1,2", "need the numbers of levels"),
        ("--format mtx", "no matrices"),
        ("--levels 200,200 --format csv", "use the format mtx"),
        ("--format c --name 2x", "start with a letter"),
        ("--format python --name numpy", "Python keeps the name"),
        ("--out folder", "--format"),
        ("--response y", "needs data"),
        ("table.csv --levels 2,2", "not both"),
        ("table.csv", "Cannot read"),
    ],
)
def test_bad_input_is_explained(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = run("design", "--structure", "A / B", *arguments.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "counts", [[[1, 2], [3]], [1.5] * 6, [np.nan] * 6, "123456", [], np.ones((3, 2)), -1]
)
def test_the_library_checks_its_counts(counts):
    with pytest.raises(InputError, match="counts"):
        design_matrices("A x B", levels=(2, 3), counts=counts)


def test_a_terminal_without_the_kronecker_sign_gets_a_stand_in():
    done = CliRunner(charset="cp1252").invoke(main, ["design", "--structure", "A x B"])
    assert "W (I(n_A) (x) J(n_B))" in done.stdout


def test_too_many_effects_are_refused_before_they_are_listed():
    with pytest.raises(InputError, match="limit is 4,096"):
        design_matrices(" x ".join(f"F{k}" for k in range(20)))
