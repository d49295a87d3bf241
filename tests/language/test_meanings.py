"""What the generated code says that a polykay estimates is read back as an expression."""

import re

import pytest

from polykay_gen import load, show
from polykay_gen.backends.notation import Notation
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.orbits import orbits
from polykay_gen.lattice.parser import parse_structure

RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉", "0123456789" * 2)


def effect(structure, letters, indices):
    """A population's effect, as conditional means that are added and subtracted."""
    given = {structure.names.index(letter): index for letter, index in zip(letters, indices)}
    terms, inner = [(given, "+")], structure.innermost(tuple(given))
    for k in inner:
        terms += [
            ({j: i for j, i in own.items() if j != k}, "+-"[sign == "+"]) for own, sign in terms
        ]
    text = ""
    for own, sign in terms:
        every = [own.get(k, "uvw"[k]) for k in range(len(structure))]
        averaged = "".join(index for index in every if index in "uvw")
        text += f" {sign} {f'E_{averaged}' * bool(averaged)}(y[{','.join(every)}])"
    return f"({text})"


def as_expression(structure, meaning):
    def expectation(match):
        names = {}

        def replaced(found):
            fresh = (names.setdefault(i, "abcdefghijkl"[len(names)]) for i in found[2].split(","))
            return effect(structure, found[1], list(fresh))

        body = re.sub(r"([A-C]+)\[([^\]]*)\]", replaced, match[1].replace(" ", "*"))
        return f"E_{''.join(names[i] for i in sorted(names))}({body})"

    text = re.sub(r"E\(([^()]*)\)", expectation, meaning)
    text = re.sub(r"κ(.)\((\w+)\)", lambda m: f"kappa{m[1]}({':'.join(m[2])})", text)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text).translate(RAISED).replace("μ", "mu")
    return re.sub(r"(?<=[\w)]) (?=[\w(])", " * ", text)


@pytest.mark.parametrize(
    ("name", "degree"), [("A / B", 5), ("A / B / C", 4), ("A x B", 4), ("A x B / C", 3)]
)
def test_each_meaning_is_its_polykay(name, degree):
    structure = parse_structure(name)
    meanings = {key_of(p): Notation(structure).meaning(p) for p in orbits(structure, degree)}
    assert len(set(meanings.values())) == len(meanings)
    for key, meaning in meanings.items():
        if not meaning.startswith("the "):
            expression = as_expression(structure, meaning.partition(", which")[0])
            assert show(name, expression).terms == {key: 1}, meaning


def test_a_function_says_what_it_estimates():
    assert "Var_a(Var_b(y[a,b]))" in load("A / B", 4).k_0000_0011.__doc__
