"""Carney's (1968) matrices of ordered partitions, and his count for crossed factors."""

import itertools
import json
import math

import pytest
import sympy
from support import compile_latex, run

from polykay_gen.language.papers.crossed_count import CrossedCount
from polykay_gen.lattice.counting import count_orbits
from polykay_gen.lattice.orbits import orbits
from polykay_gen.lattice.parser import parse_structure


def listing(structure, degree, *options):
    return run("list", "--structure", structure, "--degree", degree, "--ordered", *options).stdout


def matrix(structure, degree, change, **levels):
    found = json.loads(listing(structure, degree, "--matrix", change, "--format", "json"))
    entries = {text for row in found["matrix"] for text in row}
    values = {text: sympy.sympify(text).subs(levels) for text in entries}
    return found["keys"], sympy.Matrix([[values[text] for text in row] for row in found["matrix"]])


def is_finer(fine, coarse):
    pairs = itertools.combinations(range(len(fine)), 2)
    return all(coarse[i] == coarse[j] for i, j in pairs if fine[i] == fine[j])


@pytest.mark.parametrize("n", range(4, 9))  # Five values fix the numerators, which are cubic.
def test_table_1_is_the_inverse_of_his_product_of_matrices(n):
    keys, table = matrix("A", 4, "polykays:sums", n_A=n)
    incidence = sympy.Matrix([[int(is_finer(b, a)) for b in keys] for a in keys])
    counts = sympy.diag(*(math.perm(n, len(set(key))) for key in keys))
    assert len(set(keys)) == 15 and incidence.is_upper
    assert table * incidence.T * counts * incidence == sympy.eye(15)
    assert matrix("A", 4, "means:polykays")[1] == incidence
    assert matrix("A", 4, "sums:symmetric")[1] == incidence.T


def test_the_row_of_0012_is_the_one_in_his_text():
    """The text has the wrong sign on his [1000], which is our [0111]."""
    keys, table = matrix("A", 4, "polykays:sums", n_A=11)
    printed = {"0000": 22, "0001": -10, "0010": -10, "0100": -2, "0111": -2, "0011": -9}
    printed |= {"0101": -1, "0110": -1, "0012": 9, "0123": -1}
    printed |= dict.fromkeys(["0102", "0120", "0112", "0121", "0122"], 1)
    assert dict(zip(keys, table[keys.index("0012"), :] * math.perm(11, 4))) == printed


def test_crossed_factors_give_a_kronecker_product():
    first, second = (matrix("A", 3, "polykays:sums", n_A=n)[1] for n in (4, 5))
    found = matrix("A x B", 3, "polykays:sums", n_A=4, n_B=5)[1]
    assert found == sympy.kronecker_product(first, second)


def test_nested_symmetric_sums_term_by_term():
    y = {(i, j): (3 * i + j) ** 2 % 11 + i for i in range(3) for j in range(3)}

    def total(key, restricted):
        def wanted(cells):
            for row, labels in zip(key.split("/"), ([i for i, _ in cells], cells)):
                if not is_finer(row, labels) or (restricted and not is_finer(labels, row)):
                    return False
            return True

        triples = filter(wanted, itertools.product(y, repeat=3))
        return sum(math.prod(y[cell] for cell in cells) for cells in triples)

    keys, change = matrix("A / B", 3, "symmetric:sums")
    sums, symmetric = (sympy.Matrix([total(key, own) for key in keys]) for own in (False, True))
    assert len(keys) == 12 and change * sums == symmetric


@pytest.mark.parametrize("structure", ["A", "B(A) A", "A x B / C", "A B C(A B) D(B)"])
def test_ordered_partitions_are_listed_and_counted_alike(structure):
    keys = listing(structure, 3).split()
    assert len(keys) == len(set(keys)) == int(listing(structure, 3, "--count"))


def crossed(factors):
    return parse_structure(" x ".join(f"F{k}" for k in range(factors)))


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5, 8, 13, 20])
@pytest.mark.parametrize("responses", [1, 3])
def test_the_printed_count_is_that_of_each_number_of_factors(degree, responses):
    options = ["--degree", degree, "--responses", responses, "--count"]
    text = run("list", "--crossed", "f", *options).stdout.strip().replace("^", "**")
    stored = json.loads(run("list", "--crossed", "f", *options, "--format", "json").stdout)
    for f in (1, 2, 5):
        expected = count_orbits(crossed(f), degree, responses)
        assert int(run("list", "--crossed", f, *options).stdout) == expected
        for formula in (text, stored["count"]):
            assert eval(formula.replace("/", "//"), {"f": f}) == expected


def test_the_count_is_his_and_that_of_a_list():
    assert str(CrossedCount("f", 4)) == "(15^f + 9 * 7^f + 14 * 3^f) / 24"
    assert CrossedCount("f", 5).at(3) == len(orbits(crossed(3), 5))


def test_latex_fits_a_line_of_16_cm(tmp_path):
    requests = [("A", 4, "polykays:sums"), ("A", 4, "sums:polykays"), ("A", 4, "means:polykays")]
    requests += [("A", 3, "polykays:sums"), ("A x B", 2, "polykays:sums")]
    displays = [listing(*own, "--matrix", change, "--format", "latex") for *own, change in requests]
    body = "\n\n".join(rf"\[{display}\]" for display in displays)
    body += "".join(f"\n\n${CrossedCount('f', degree).latex()}$" for degree in (4, 16))
    (tmp_path / "carney.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{amsmath}}\textwidth=16cm"
        rf"\begin{{document}}\raggedright {body}\end{{document}}"
    )
    compile_latex(tmp_path / "carney.tex")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--degree 4", "--structure"),
        ("--degree 4 --crossed f --structure A", "only counts"),
        ("--degree 4 --crossed 0", "Give a letter"),
        ("--degree 4 --crossed 101", "100 factors"),
        ("--degree 31 --crossed f", "degree 30"),
        ("--degree 7 --structure A --ordered --matrix sums:means", "877 rows"),
        ("--degree 20 --structure A --ordered", "Try --count"),
        ("--degree 2 --structure A --ordered --responses 2", "one response"),
    ],
)
def test_bad_input(options, cause):
    result = run("list", *options.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
