import itertools
import math

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from oracle import MIXED, admissible, integers, rows_of

from polykay_gen import load, product, show
from polykay_gen.algebra.pattern_functions import by_rule_1, pattern_function
from polykay_gen.lattice.parser import parse_structure


@pytest.mark.parametrize(
    ("structure", "degree"),
    [
        *((text, 4) for text in MIXED),
        ("A", 8),
        ("A / B", 6),
        ("A x B", 5),
        ("A B C(A B) D(B)", 3),
        ("A x (B / C) x D", 3),
        ("(A / B) x (C / D) / E", 3),
    ],
)
@pytest.mark.parametrize("responses", [1, 2])
def test_each_product_formula_equals_the_product_of_the_values(structure, degree, responses):
    degree = degree if responses == 1 else min(degree, 4 if len(structure) < 6 else 2)
    module = load(structure, degree, responses=responses)
    levels = tuple(degree + k % 2 for k in range(len(module.FACTORS)))
    values = module.polykays(*(integers(levels, seed) for seed in range(responses)), exact=True)
    for a, b in itertools.combinations_with_replacement(module.KEYS, 2):
        if len(rows_of(a)[0]) + len(rows_of(b)[0]) <= degree:
            terms = module.product(a, b, levels)
            assert sum(c * values[key] for key, c in terms.items()) == values[a] * values[b]


@given(st.data())
def test_three_or_more_by_repetition(data):
    module = load("A / B", 6)
    keys = data.draw(st.lists(st.sampled_from(module.KEYS[:4]), min_size=3, max_size=3))
    values = module.polykays(integers((6, 6), data.draw(st.integers(0, 9))), exact=True)
    terms = product("A / B", *keys).at((6, 6))
    assert sum(c * values[key] for key, c in terms.items()) == math.prod(map(values.get, keys))


@pytest.mark.parametrize(("a", "b"), [("k6", "k6"), ("k321", "k42"), ("k(10)", "k11")])
def test_total_weight_twelve(a, b):
    terms, y = product("A", a, b).at([13]), integers(13)
    module = load("A", only=[a, b, *terms])
    values = module.polykays(y, exact=True)
    expected = module.polykay(a, y, exact=True) * module.polykay(b, y, exact=True)
    assert sum(c * values[key] for key, c in terms.items()) == expected


@pytest.mark.parametrize(("text", "degrees"), [("A", (3, 3)), ("A", (2, 3)), ("A x B", (1, 2))])
def test_rules_2_to_4_agree_with_rule_1(text, degrees):
    structure = parse_structure(text)
    lefts, rights, patterns = (admissible(text, m) for m in (*degrees, sum(degrees)))
    for arguments in itertools.product([structure], lefts, rights[::2], patterns):
        assert pattern_function(*arguments) == by_rule_1(*arguments)


@pytest.mark.parametrize(
    ("structure", "expression"),
    [
        ("A", "k42 * k2"),
        ("A", "k32 * k21"),
        ("A x B", "00/01 * 00/00"),
        ("A / B", "001/012 * 00/01"),
        ("A x B / C", "00/01/01 * 00/00/01"),
        ("A x (B / C)", "00/00/01 * 01/00/00"),
    ],
)
def test_a_derivation_adds_up_to_the_product(structure, expression):
    result = show(structure, expression, derivation=True).to_dict()
    totals = {key: -sympy.sympify(text) for key, text in result["terms"].items()}
    for line in result["derivation"]:
        totals[line["key"]] = totals.get(line["key"], 0) + line["ways"] * sympy.S(line["function"])
        a, b = expression.split(" * ")
        alone = show(structure, f"pattern({a}, {b}, {line['pattern']})").to_dict()["terms"]
        assert alone == {line["pattern"]: line["function"]}
    assert {sympy.cancel(total) for total in totals.values()} == {0}
