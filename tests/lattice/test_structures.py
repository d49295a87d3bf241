import pytest
from hypothesis import given
from hypothesis import strategies as st

from polykay_gen import InputError
from polykay_gen.backends.naming import default_name
from polykay_gen.lattice.parser import parse_structure
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.request import Request

names = st.text("abxAB_ é/(`-1", min_size=1, max_size=4).filter(lambda n: n == " ".join(n.split()))


@st.composite
def structures(draw):
    labels = draw(st.lists(names, min_size=1, max_size=5, unique=True))
    order = draw(st.permutations(range(len(labels))))
    nesting = {}
    for place, k in enumerate(order):
        direct = [j for j in order[:place] if draw(st.booleans())]
        nesting[k] = frozenset(direct).union(*(nesting[j] for j in direct))
    return Structure(tuple(labels), tuple(nesting[k] for k in range(len(labels))))


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("A x B / C", "A B C(A B)"),
        ("A * B / C", "(A × B)/C"),
        ("A / B x C", "A B(A) C"),
        ("A / (B x C)", "A B(A) C(A)"),
        ("A / B / C", "A B(A) C(B)"),
        ("A x (B / C)", "A B C(B)"),
    ],
)
def test_both_notations_agree(text, same):
    assert parse_structure(text) == parse_structure(same)


def test_list_form_gives_an_order_that_operators_cannot():
    structure = parse_structure("A B C(A B) D(B)")
    assert structure.nesting == (set(), set(), {0, 1}, {1})
    strata = [structure.stratum_name(stratum) for stratum in structure.strata]
    assert strata == ["A", "B", "A:B", "B:D", "A:B:C", "A:B:D", "A:B:C:D"]


@given(structures())
def test_a_structure_parses_from_its_own_spelling(structure):
    assert parse_structure(str(structure)) == structure


@given(st.lists(structures(), min_size=2, max_size=8, unique=True))
def test_different_structures_get_different_names(several):
    several += map(parse_structure, ["A_x_B", "A x B", "A / B", "A_nest_B", "é", "e"])
    found = {default_name(Request(structure, 2, 1, (), True)) for structure in several}
    assert len(found) == len(set(several))
    assert all(name.isidentifier() and name.isascii() for name in found)


@given(st.text("AB x/()*`", max_size=12))
def test_any_text_parses_or_is_an_input_error(text):
    try:
        assert len(parse_structure(text)) >= 1
    except InputError as error:
        assert len(str(error)) > 20


@pytest.mark.parametrize(("text", "column"), [("A x x B", 4), ("A / B)", 5), ("A + B", 2)])
def test_a_malformed_structure_is_pointed_at(text, column):
    with pytest.raises(InputError) as caught:
        parse_structure(text)
    lines = str(caught.value).splitlines()
    place = next(i for i, line in enumerate(lines) if line.strip() == text)
    assert lines[place + 1].index("^") == lines[place].index(text) + column
