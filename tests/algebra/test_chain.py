"""Carney's chain against its definitions, and against his worked formulas."""

import itertools
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from oracle import MIXED, Definitions, integers, is_nan, rows_of

from polykay_gen import load, polykay, show
from polykay_gen.algebra.bases import convert
from polykay_gen.algebra.k_statistics import k_statistic_in_sums
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.lattice.structure import ONE_FACTOR

n, A, B, C = sympy.symbols("n_A n_A n_B n_C")
CASES = [
    *((text, 3, (3,) * sum(map(str.isupper, set(text)))) for text in MIXED),
    ("A", 5, (6,)),
    ("A x B", 4, (4, 4)),
    ("A / B", 4, (4, 4)),
    ("A B C(A B) D(B)", 2, (2, 3, 2, 3)),
]


@pytest.mark.parametrize(("structure", "degree", "levels"), CASES)
def test_every_link_against_sums_taken_term_by_term(structure, degree, levels):
    y = integers(levels)
    truth = Definitions(structure, [y] * degree)
    generated = load(structure, degree).polykays(y, exact=True)
    keys = [key for key in generated if len(rows_of(key)[0]) == degree]
    values = {
        "polykays": {key: truth.polykay(rows_of(key)) for key in keys},
        "means": {key: truth.mean(rows_of(key)) for key in keys},
        "symmetric": {key: truth.symmetric_sums[rows_of(key)] for key in keys},
        "sums": {key: truth.unrestricted_sum(rows_of(key)) for key in keys},
    }
    assert {key: generated[key] for key in keys} == values["polykays"]
    brackets = {"polykays": "({})", "means": "<{}>", "symmetric": "|{}|", "sums": "[{}]"}
    for key, (source, target) in itertools.product(keys, itertools.permutations(values, 2)):
        terms = show(structure, brackets[source].format(key), basis=target).at(levels)
        assert sum(c * values[target][term] for term, c in terms.items()) == values[source][key]


@pytest.mark.parametrize("levels", [(2, 2, 2), (4, 1, 3), (1, 1, 4), (3, 4, 1)])
def test_a_polykay_is_nan_exactly_when_one_of_its_means_has_no_term(levels):
    y = integers(levels)
    truth = Definitions("A x B / C", [y] * 4)
    for key, value in load("A x B / C", 4).polykays(y, exact=True).items():
        if len(rows_of(key)[0]) == 4:
            means = polykay("A x B / C", key, basis="means").terms
            assert is_nan(value) == any(truth.counts[rows_of(mean)] == 0 for mean in means)
            if not is_nan(value):
                assert value == sum(int(c) * truth.mean(rows_of(m)) for m, c in means.items())


@pytest.mark.parametrize("degree", [1, 2, 5, 11])
def test_the_shortcut_for_k_statistics_equals_the_chain(degree):
    single = Combination.of(ONE_FACTOR, {("0" * degree,): 1})
    chain = convert(ONE_FACTOR, single, "polykays", "sums")
    assert k_statistic_in_sums(degree).coefficients() == chain.coefficients()


def test_k30_has_every_partition_and_gives_a_known_value():
    terms = polykay("A", "k(30)").at([31])
    assert len(terms) == 5604
    # Of a single 1 among zeros every power sum is 1, and every k-statistic is 1 / n.
    assert sum(terms.values()) == Fraction(1, 31)


def assert_terms(formula, expected, divisor=1):
    assert set(formula.terms) == set(expected)
    for key, value in expected.items():
        assert sympy.cancel(formula.terms[key] - value / sympy.S(divisor)) == 0, key


def test_carney_section_5_with_a_different_array_at_each_position():
    """The print has [0100] - [1000]; both have the same sign."""
    expected = {"0000:0123": 2 * n, "0011:0123": -(n - 2), "0123:0123": -1}
    expected |= {"0001:0123": -(n - 1), "0001:0132": -(n - 1), "0001:0231": -2, "0001:1230": -2}
    expected |= {"0011:0213": -1, "0011:0312": -1, "0012:0123": n - 2}
    expected |= {f"0012:{responses}": 1 for responses in ["0213", "0312", "1203", "1302", "2301"]}
    found = polykay("A", "0012:0123").terms
    arrays = [integers(6, seed) for seed in range(4)]
    truth = Definitions("A", arrays).polykay(("0012",))

    def value(terms, divisor):
        def total(key):
            row, responses = key.split(":")
            return Definitions("A", [arrays[int(r)] for r in responses]).unrestricted_sum((row,))

        return sum(sympy.S(c).subs(n, 6) * total(key) for key, c in terms.items()) / divisor

    assert value(found, 1) == truth
    assert value(expected, 360) == truth
    assert_terms(polykay("A", "0012:0123"), expected, sympy.ff(n, 4))


def test_carney_section_5_simple_polykay():
    """The print lacks the term in (Σy²)²."""
    expected = {"0000": 2 * n, "0001": -2 * (n + 1), "0011": -n, "0012": n + 3, "0123": -1}
    assert_terms(polykay("A", "k211"), expected, sympy.ff(n, 4))


def test_carney_section_6_two_crossed_factors():
    keys = ["00/00", "00/01", "01/00", "01/01"]
    matrix = [[A * B, -A, -B, 1], [-A, A, 1, -1], [-B, 1, B, -1], [1, -1, -1, 1]]
    for key, row in zip(keys, matrix):
        assert_terms(polykay("A x B", key), dict(zip(keys, row)), A * B * (A - 1) * (B - 1))


def test_carney_section_7():
    """The print gives B(B - 1) in the divisor, but three levels of B differ."""
    mean = show("A x B / C", "<0011/0012/0012>", basis="symmetric")
    assert_terms(mean, {"0011/0012/0012": 1}, A * (A - 1) * B * (B - 1) * (B - 2) * C**3)
    with pytest.raises(ValueError, match="not admissible"):
        polykay("A x B / C", "0001/0010/0011")
    for structure in ("A x B", "A / B"):
        assert_terms(show(structure, "|00/00|"), {"00/00": 1})
        assert_terms(show(structure, "|00/01|"), {"00/01": 1, "00/00": -1})
    assert_terms(show("A x B", "|01/01|"), {"01/01": 1, "01/00": -1, "00/01": -1, "00/00": 1})
    assert_terms(show("A / B", "|01/01|"), {"01/01": 1, "00/01": -1})


@pytest.mark.parametrize("key", ["0011/0102/0123", "0000/0001/0001", "001/010/012"])
def test_printed_coefficients_parse_to_the_formula(key):
    formula, levels = polykay("A x B / C", key), (5, 7, 4)
    at = dict(zip((A, B, C), levels))
    parsed = {k: sympy.sympify(text).subs(at) for k, text in formula.to_dict()["terms"].items()}
    assert parsed == {k: c.subs(at) for k, c in formula.terms.items()} == formula.at(levels)


def test_text_and_sympy_forms_of_a_high_polykay_give_its_value():
    y = integers(9)
    symbols = {f"s{r}": int(np.sum(y**r)) for r in range(1, 8)} | {"n": 9, "n_A": 9}
    formula = polykay("A", "k421")
    expected = load("A", 7).polykay("k421", y, exact=True)
    assert sympy.sympify(formula).subs(symbols) == expected
    body = " ".join(str(formula).split("=", 1)[1].splitlines()[:-2])
    body = sympy.core.sympify(_explicit(body), {"ff": sympy.ff})
    assert body.subs(symbols) == expected


def _explicit(text):

    text = re.sub(r"n\^\((\d+)\)", r"ff(n,\1)", text)
    return re.sub(r"(?<=[\w)]) +(?=[\w(])", "*", text)
