import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import MIXED, admissible, least, spell

from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.keys import key_of, parse_key
from polykay_gen.lattice.orbits import listed_keys
from polykay_gen.lattice.parser import parse_structure

COUNTS = {
    "A": (2, 3, 5),
    "A / B": (3, 6, 14),
    "A x B": (4, 10, 33),
    "A / (B x C)": (5, 15, 58),
    "A x B / C": (5, 15, 59),
    "A / B / C / D / E": (6, 21, 91),
    "A x (B / C)": (6, 21, 104),
    "A x B x C": (8, 37, 285),
    "A x B x C / D": (9, 46, 378),
}


@pytest.mark.parametrize("text", COUNTS)
def test_published_counts(text):
    structure = parse_structure(text)
    assert tuple(count_orbits(structure, m) for m in (2, 3, 4)) == COUNTS[text]
    assert tuple(len(listed_keys(structure, m, 1)) for m in (2, 3, 4)) == COUNTS[text]


@pytest.mark.parametrize("f", [1, 4, 5, 6, 30])
def test_carneys_count_for_crossed_factors(f):
    structure = parse_structure(" x ".join(f"F{k}" for k in range(f)))
    assert count_orbits(structure, 2) == 2**f
    assert count_orbits(structure, 4) == (15**f + 9 * 7**f + 14 * 3**f) // 24


@pytest.mark.parametrize(
    ("text", "degree"), [*((text, 4) for text in MIXED), ("A B C(A B) D(B)", 3), ("A / B", 5)]
)
def test_keys_are_the_least_spellings_of_all_admissible_patterns(text, degree):
    assert listed_keys(parse_structure(text), degree, 1) == sorted(
        set(map(least, admissible(text, degree)))
    )


@pytest.mark.parametrize(
    ("text", "degree", "responses"),
    [
        ("A", 12, 1),
        ("A / B", 8, 1),
        ("A x B / C", 6, 1),
        ("A x B", 4, 3),
        ("A", 7, 2),
        ("A B C(A B) D(B)", 4, 1),
        ("C(A) A", 6, 1),
    ],
)
def test_counting_agrees_with_listing(text, degree, responses):
    request = parse_structure(text), degree, responses
    assert count_orbits(*request) == len(set(listed_keys(*request)))


@given(st.integers(5, 6).flatmap(
    lambda m: st.lists(st.lists(st.integers(0, 3), min_size=m, max_size=m), min_size=1, max_size=3)
))  # fmt: skip
def test_the_search_finds_the_least_of_all_orders(labels):
    rows = tuple(map(spell, labels))
    assert key_of(canonical(rows)) == least(rows)


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=12, max_size=12), st.randoms())
def test_high_degree_keys_do_not_depend_on_the_order_of_positions(columns, random):
    first = canonical(tuple(map(spell, zip(*columns))))
    random.shuffle(columns)
    assert canonical(tuple(map(spell, zip(*columns)))) == first


def test_spellings_of_one_factor():
    one = parse_structure("A")
    spellings = ["k22", "k(2,2)", "k(2, 2)", "0101", "xyyx"]
    assert {key_of(parse_key(one, key)) for key in spellings} == {"0011"}
    assert key_of(parse_key(one, "k(3,12)")) == "0" * 12 + "111"
    joint = {key_of(parse_key(one, "00:" + "".join(p))) for p in itertools.permutations("01")}
    assert joint == {"00:01"}
