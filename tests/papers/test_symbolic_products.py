"""Formulas with letters, against specific products, which come from another derivation."""

import itertools
import math
import re
from collections import Counter
from fractions import Fraction
from functools import cache

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import call, compile_latex, run, tool

from polykay_gen import product, show
from polykay_gen.algebra.polynomials import Combination, falling, total
from polykay_gen.algebra.products import multiply
from polykay_gen.language.papers.general import check_column, check_row, general_product
from polykay_gen.language.papers.general_request import read_multipliers, symbolic_product
from polykay_gen.language.papers.subscripts import read_subscripts
from polykay_gen.lattice.partitions import SYMBOLS, from_sizes, integer_partitions
from polykay_gen.lattice.structure import ONE_FACTOR

ALL_Q = [q for weight in range(1, 9) for q in integer_partitions(weight)]


def name(parts):
    return f"k({','.join(map(str, parts))})"


@cache
def formula(q, p):
    return symbolic_product(read_subscripts(p), *read_multipliers([q], []))


def specific(*factors):
    patterns = [(from_sizes(sorted(parts, reverse=True)),) for parts in factors]
    result = Combination.of(ONE_FACTOR, {patterns[0]: 1})
    for right in patterns[1:]:
        result = total(
            multiply(ONE_FACTOR, left, right).times(numerator, result.denominator)
            for left, numerator in result.numerators.items()
        )
    return result.coefficients()


@pytest.mark.parametrize("q", ALL_Q, ids=name)
def test_every_q_up_to_weight_8(q):
    for p in (1, 3, 8):
        assert formula(name(q), "k(p)").at({"p": p}).coefficients() == specific([p], q)
    for r, s in [(1, 8), (2, 3), (3, 2)]:
        found = formula(name(q), "k(r^s)").at({"r": r, "s": s})
        assert found.coefficients() == specific([r] * s, q)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from([q for q in ALL_Q if sum(q) <= 4]),
    st.lists(st.tuples(st.sampled_from("ab123"), st.sampled_from("ajs12")), min_size=1, max_size=2),
    st.fixed_dictionaries({letter: st.integers(1, 3) for letter in "abjs"}),
)
def test_any_mixture_of_letters_and_numbers(q, entries, values):
    """The letters a and b are also those that a formula would choose for its own sums."""
    parts = [int(values.get(r, r)) for r, s in entries for _ in range(int(values.get(s, s)))]
    found = formula(name(q), name(f"{r}^{s}" for r, s in entries)).at(values)
    assert found.coefficients() == specific(parts, q)


@pytest.mark.parametrize(("p", "q"), list(itertools.product(range(1, 8), repeat=2)))
def test_5_10_and_5_11(p, q):
    values = {"p": p, "q": q}
    assert formula("k(q)", "k(p)").at(values).coefficients() == specific([p], [q])
    assert formula("k(1^q)", "k(1^p)").at(values).coefficients() == specific([1] * p, [1] * q)


@pytest.mark.parametrize("power", range(1, 8))
@pytest.mark.parametrize("p", [(1,), (3,), (2, 2, 1), (3, 2, 1, 1, 1)], ids=name)
def test_6_1(p, power):
    expected = specific(p, *[[1]] * power)
    assert formula(f"k1^{power}", name(p)).at({}).coefficients() == expected
    assert formula("k1^u", name(p)).at({"u": power}).coefficients() == expected


@pytest.mark.parametrize("weight", range(1, 9))
def test_every_row_of_every_table_adds_up_to_its_check(weight):
    products = {q: general_product(q) for q in integer_partitions(weight)}
    sums = Counter()
    for q, terms in products.items():
        for term, entry in terms.items():
            sums[term] += entry * check_row(q)
    checks = {term: own * falling(1, 0, term.rows) for term, own in check_column(weight).items()}
    assert {term: own for term, own in sums.items() if own != 0} == checks
    mean = total(
        Combination({(from_sizes(q),): check_row(q)}, falling(1, 0, 1) ** weight) for q in products
    )
    assert mean.coefficients() == specific(*[[1]] * weight)


def test_the_check_column_of_table_3_is_the_printed_one():
    latex = run("general", "--weight", 3, "--format", "latex").stdout
    rows = re.findall(r"^\$(?:k|\\sum).* & \$(.*)\$ \\\\", latex, re.MULTILINE)
    printed = "n,3 n^{2},n^{3},1,3 n,3 n,3 n^{2},3,3 n,1,0,0,0,0"
    assert rows == printed.split(",")
    assert r"$n^{3} k(P)\,k_1^{3}$ & $n$ & $3 n^{2}$ & $n^{3}$" in latex
    assert "Check" not in run("general", "k3", "k21", "--format", "latex").stdout


def pattern_function(shared, whole):
    """Two parts that share these rows, and further rows of whole parts."""
    side = "0" * shared + SYMBOLS[1 : whole + 1]
    return show("A", f"pattern({side}, {side}, {SYMBOLS[: len(side)] * 2})").to_sympy()


def evaluated_patterns(values):
    printed = run("general", "--patterns", "any", "--at", values).stdout
    texts = re.findall(r"^[FG].* =\s+(.*)", printed, re.MULTILINE)
    return [as_sympy(text, {"n": sympy.Symbol("n_A")}) for text in texts]


def as_sympy(text, values):
    text = re.sub(r"(\w)\^\((\d+)\)", r"ff(\1,\2)", text)
    text = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text)
    return sympy.expand_func(sympy.sympify(text)).subs(values)


@pytest.mark.parametrize("size", range(7))
def test_4_7_and_4_10_and_4_12(size):
    found = evaluated_patterns(f"m={size + 1},a={size}")
    expected = [pattern_function(size + 1, 0), pattern_function(2, size), pattern_function(3, size)]
    assert [sympy.cancel(a - b) for a, b in zip(found, expected, strict=True)] == [0, 0, 0]


def read_printed(text, **values):
    """Work out a printed formula by its legend, with none of the product's code."""
    body = text.split("\n\n")[0].partition("=")[2]
    found = Counter()
    for term in re.split(r"(?<=\)) (?=[-+] )", " ".join(body.split())):
        front, _, subscripts = term.rpartition("k(")
        sums = re.findall(r"Σ C\((\w); ([^)]*)\)", front)
        coefficient = front.partition("Σ")[0].strip(" *")
        weight = as_sympy(coefficient + "1" * (coefficient in "+-"), values)
        pieces = [(values[whole], names.split(", ")) for whole, names in sums]
        for choice in itertools.product(*(splits(*own) for own in pieces)) if weight else ():
            known = values | {a: size for own, _ in choice for a, size in own.items()}
            parts = []
            for entry in subscripts[:-1].split(", "):
                part, _, times = entry.partition("^")
                parts += [eval(part, {}, known)] * eval(times.strip("{}") or "1", {}, known)
            ways = math.prod(own for _, own in choice)
            found[from_sizes(sorted(parts, reverse=True))] += Fraction(weight.p, weight.q) * ways
    return {key: value for key, value in found.items() if value}


def splits(whole, names):
    for sizes in itertools.product(range(1, whole + 1), repeat=len(names)):
        if sum(sizes) == whole:
            ways = math.factorial(whole) // math.prod(map(math.factorial, sizes))
            yield dict(zip(names, sizes)), ways


@pytest.mark.parametrize("q", ["k2", "k11", "k3", "k21", "k4", "k22"])
def test_the_printed_text_is_right(q):
    for p, values, parts in [("k(p)", {"p": 5}, [5]), ("k(r^s)", {"r": 3, "s": 4}, [3] * 4)]:
        printed = read_printed(run("general", q, "--for", p).stdout, n=23, **values)
        assert printed == product("A", name(parts), q).at([23])


def test_at_prints_the_specific_product():
    expected = run("show", "--structure", "A", "k222 * k21").stdout
    assert run("general", "k21", "--for", "k(r^s)", "--at", "r=2,s=3").stdout == expected
    assert run("general", "k21", "--for", "k(2^3)").stdout == expected
    assert run("general", "k(2, 1^q)", "--for", "k222", "--at", "q=1").stdout.endswith(
        expected.partition("=")[2]
    )


DOCUMENTS = {
    "heaviest": ["k8", "k2222", "k44", "--for", "k(r^s)"],
    "two letters": ["k(q)", "k21", "k1^r", "k1^3", "--for", "k(p_1)"],
    "units": ["k(1^q)", "--for", "k(1^p)", "--patterns", "any"],
    "powers": ["k1^r", "k1^3", "k1^11"],
}


@pytest.mark.parametrize("document", DOCUMENTS)
def test_latex_compiles_and_fits_the_page(document, tmp_path):
    path = tmp_path / "general.tex"
    path.write_text(run("general", *DOCUMENTS[document], "--format", "latex").stdout)
    compile_latex(path)
    assert "k(" in call(tool("pdftotext"), path.with_suffix(".pdf"), "-")


BAD_INPUT = [
    (["k2", "--for", "k(n)"], "sample size"),
    (["k2", "--for", "k(P)"], "small letter"),
    (["k2", "--for", "k(p+1)"], "Cannot read"),
    (["k2", "--for", "k(r^0)"], "is 0"),
    (["k2", "--for", "k(p,q,r,t)"], "3 different subscripts"),
    (["k2", "--for", "k(999999999^s)"], "limit is 20"),
    (["k2", "--for", "k(1^999999999)"], "limit is 20"),
    (["k(1^999999999)"], "weight 1 to 8"),
    (["k2^2"], "only those of k1"),
    (["k1^21"], "k1^r"),
    (["k(q)"], "needs a P"),
    (["k(q)", "--for", "k(r^s)"], "only for k(p) k(q)"),
    (["k2", "--for", "k(r^s)", "--at", "r=2"], "r and s"),
    (["k2", "--for", "k(p)", "--at", "p=2,n=9"], "n stays a symbol"),
    (["k2", "--for", "k(p)", "--at", "p=0"], "1 or more"),
    (["k2", "--for", "k(p)", "--at", "p=2", "--at", "p=3"], "two values"),
    (["k2", "--for", "k(p)", "--at", "p=1.5"], "whole number"),
    (["k2", "--for", "k(p)", "--at", "p=99"], "limit is 20"),
    (["k2", "--for", "k3", "--at", "p=2"], "Leave it out"),
    (["k1^r", "--at", "r=2"], "--for P"),
    (["k2", "--for", "k(p)", "--format", "json"], "no JSON form"),
    (["--patterns", "any", "--at", "m=0"], "from 1 to 30"),
    (["--patterns", "any", "--at", "x=1"], "m and a"),
]


@pytest.mark.parametrize(("arguments", "cause"), BAD_INPUT, ids=lambda v: str(v)[:40])
def test_bad_input(arguments, cause):
    result = run("general", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
