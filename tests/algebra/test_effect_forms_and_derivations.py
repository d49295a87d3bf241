"""Formulas in effect sums, derivations and matrices, against the definitions."""

import itertools
import json
import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from latex_values import effects_of
from oracle import MIXED, Definitions, admissible, integers, least, rows_of
from support import run

from polykay_gen import polykay, show
from polykay_gen.lattice.parser import parse_structure


def effect_sum(effects, rows):
    """Term by term, with an index for each block of two or more positions."""
    shape = effects[()].shape
    indices = [(k, s) for k, row in enumerate(rows) for s in set(row) if row.count(s) > 1]
    strata = [
        tuple(k for k, row in enumerate(rows) if (k, row[p]) in indices)
        for p in range(len(rows[0]))
    ]
    total = 0
    for levels in itertools.product(*(range(shape[k]) for k, _ in indices)):
        at = dict(zip(indices, levels))
        total += math.prod(
            effects[stratum][tuple(at.get((k, row[p]), 0) for k, row in enumerate(rows))]
            for p, stratum in enumerate(strata)
        )
    return total


@pytest.mark.parametrize("structure", MIXED)
def test_every_form_in_effects_is_the_polykay(structure):
    factors = len(parse_structure(structure))
    y = integers({1: (6,), 2: (4, 4), 3: (3, 3, 3)}[factors])
    effects = effects_of(structure, y)
    for degree in range(1, 5 if factors < 3 else 4):
        truth = Definitions(structure, [y] * degree)
        keys = set(map(least, admissible(structure, degree)))
        sums = {key: effect_sum(effects, rows_of(key)) for key in keys}
        for key in keys:
            terms = polykay(structure, key, basis="effects").at(y.shape)
            assert sum(c * sums[k] for k, c in terms.items()) == truth.polykay(rows_of(key))


@given(st.lists(st.integers(-99, 99), min_size=12, max_size=12))
def test_other_statistics_in_effects(values):
    y = integers((4, 3)) * 0 + [values[i : i + 3] for i in range(0, 12, 3)]
    effects, truth = effects_of("A / B", y), Definitions("A / B", [y] * 2)
    expected = {
        "[00/01]": truth.unrestricted_sum(("00", "01")),
        "<01/01>": truth.mean(("01", "01")),
        "A * B": truth.polykay(("00", "01")) * truth.polykay(("00", "00")),
    }
    for expression, value in expected.items():
        terms = show("A / B", expression, basis="effects").at(y.shape)
        assert sum(c * effect_sum(effects, rows_of(k)) for k, c in terms.items()) == value


@pytest.mark.parametrize(("structure", "key"), [("A x B", "001/010"), ("A / B", "0011/0012")])
def test_each_step_of_a_derivation_holds(structure, key):
    y, rows = integers((4, 4)), rows_of(key)
    truth = Definitions(structure, [y] * len(rows[0]))
    steps = show(structure, key, derivation=True).to_dict()["steps"]

    def multiplied(intervals, statistic):
        choices = itertools.product(*(interval["mobius"].items() for interval in intervals))
        return sum(
            math.prod(weights) * statistic(own) for own, weights in (zip(*c) for c in choices)
        )

    assert multiplied(steps["merges"], truth.unrestricted_sum) == truth.symmetric_sums[rows]
    assert sympy.S(steps["count"]).subs({"n_A": 4, "n_B": 4}) == truth.counts[rows]
    assert multiplied(steps["splits"], truth.mean) == truth.polykay(rows)


def test_carneys_own_examples():
    """The nested sum of his section 7, and the Kronecker product of section 6."""
    text = str(show("A / B", "|01/01|", derivation=True))
    assert "|01/01| = ([01] - [00]) ⊗ [01]\n" in text
    options = ["--degree", 2, "--matrix", "polykays:sums", "--symbols", "a,b"]
    lines = run("list", "--structure", "A x B", *options).stdout.splitlines()
    assert [line.replace("a b", "ab").split()[1:5] for line in lines[1:]] == [
        ["ab", "-a", "-b", "1"],
        ["-a", "a", "1", "-1"],
        ["-b", "1", "b", "-1"],
        ["1", "-1", "-1", "1"],
    ]


def test_dwyer_and_tracys_own_arrays():
    """Their (3.2), with the functions and coefficients that follow it."""
    lines = [line.split() for line in str(show("A", "k2 * k11", derivation=True)).splitlines()]
    assert lines[1:3] == [["0001", "2", "1", "1/n", "2", "k(3,1)"], ["0", "1"]]
    assert lines[3:6] == [["0012", "2", "0", "1", "1", "k(2,1,1)"], ["0", "1"], ["0", "1"]]


@pytest.mark.parametrize("change", ["polykays:sums", "sums:polykays", "means:effects"])
def test_a_matrix_changes_the_basis(change):
    y, options = integers((3, 4)), ["--degree", 3, "--matrix", change, "--format", "json"]
    truth, effects = Definitions("A / B", [y] * 3), effects_of("A / B", y)
    statistics = {
        "polykays": truth.polykay,
        "sums": truth.unrestricted_sum,
        "means": truth.mean,
        "effects": lambda rows: effect_sum(effects, rows),
    }
    found = json.loads(run("list", "--structure", "A / B", *options).stdout)
    left, right = (
        sympy.Matrix([Fraction(statistics[basis](rows_of(key))) for key in found["keys"]])
        for basis in change.split(":")
    )
    assert sympy.Matrix(found["matrix"]).subs({"n_A": 3, "n_B": 4}) * right == left
