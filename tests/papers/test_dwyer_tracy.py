"""The formulas that Dwyer and Tracy (1964) print. Rule 1 or data settles each difference."""

import itertools
import math

import pytest
import sympy
from oracle import integers
from sympy import ff
from sympy.functions.combinatorial.numbers import stirling

from polykay_gen import load, product, show
from polykay_gen.algebra.pattern_functions import by_rule_1
from polykay_gen.algebra.products import multiply
from polykay_gen.language.papers.general import Term, general_product, table_of_patterns
from polykay_gen.language.papers.subscripts import of_parts
from polykay_gen.language.papers.symbolic_products import product_for
from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.lattice.partitions import SYMBOLS, from_sizes, integer_partitions, ways_to_form
from polykay_gen.lattice.structure import ONE_FACTOR

n = sympy.Symbol("n_A")
PRINTER = Printer(ONE_FACTOR, "sympy")


def same(a, b):
    return sympy.cancel(sympy.expand_func(sympy.S(a) - b)) == 0


def key(*parts):
    return from_sizes(sorted(parts, reverse=True))


def function_of(matrix):
    """The function of a pattern whose entry (i, j) counts the rows that join parts i and j."""
    links = [(i, j) for i, row in enumerate(matrix) for j, c in enumerate(row) for _ in range(c)]
    left, right = ("".join(SYMBOLS[link[side]] for link in links) for side in (0, 1))
    gamma = SYMBOLS[: len(links)] * 2
    return show("A", f"pattern({left}, {right}, {gamma})").to_sympy(), (left, right, gamma)


def fisher(rows):
    return sum(
        math.factorial(u - 1) ** 2 * stirling(rows, u) / ff(n, u) for u in range(1, rows + 1)
    )


def diagonal(*counts):
    return [[c * (i == j) for j in range(len(counts))] for i, c in enumerate(counts)]


TABLE_1 = {
    "4.2": ([[1, 1, 0], [0, 0, 1]], -1 / ff(n, 3)),
    "4.3": ([[2]], n / ff(n, 2)),
    "4.4": ([[3]], n**2 / ff(n, 3)),
    "4.6": ([[5]], n**3 * (n + 5) / ff(n, 5)),
    "4.7": ([[7]], fisher(7)),
    "4.8": ([[2, 1]], -n / ff(n, 3)),
    "4.9": (diagonal(2, 1), (n - 1) / ff(n, 3)),
    "4.10": (diagonal(2, 1, 1, 1), (n - 3) / ff(n, 5)),
    "4.11": (diagonal(3, 1), (n - 1) ** 2 / ff(n, 4)),
    "4.12": (diagonal(3, 1, 1), (n - 2) ** 2 / ff(n, 5)),
    "4.13": (diagonal(2, 2), (n**2 - 3 * n + 1) / ff(n, 4)),
    "4.14": (diagonal(3, 2), n * (n**2 - 5 * n + 5) / ff(n, 5)),
    "4.15": (diagonal(4, 2), (n - 1) * (n**3 - 5 * n**2 + n + 4) / ff(n, 6)),
    "4.17": ([[2, 2]], -ff(n, 2) / ff(n, 4)),
    "4.18": ([[3, 2]], -(n**2) * (n - 1) / ff(n, 5)),
    "4.20": ([[4, 2]], -ff(n, 2) * (n - 1) * (n + 4) / ff(n, 6)),
    "4.21": (diagonal(2, 2, 2), (n**3 - 9 * n**2 + 23 * n - 14) / ff(n, 6)),
    "4.22": ([[2, 2, 2]], 2 * ff(n, 3) / ff(n, 6)),
    "4.23": ([[2, 2, 0], [0, 0, 2]], -(n - 2) * (n**2 - 5 * n + 2) / ff(n, 6)),
}
# The pattern, what is printed, and what is right.
MISPRINTS = {
    "4.5": ([[4]], n * (n + 1) / ff(n, 4), n**2 * (n + 1) / ff(n, 4)),
    "4.16": (
        diagonal(3, 3),
        (n**4 - 8 * n**3 + 26 * n**2 - 91 * n + 196) / ff(n, 6),
        (n**4 - 8 * n**3 + 16 * n**2 - n - 4) / ff(n, 6),
    ),
    "4.19": (
        [[3, 3]],
        -ff(n, 2) * (n**2 - n + 4) / ff(n, 5),
        -ff(n, 2) * (n**2 - n + 4) / ff(n, 6),
    ),
}


@pytest.mark.parametrize("number", TABLE_1)
def test_table_1(number):
    matrix, printed = TABLE_1[number]
    assert same(function_of(matrix)[0], printed)


def test_table_1_rows_with_zeros():
    assert show("A", "pattern(001, 00, 00122)").to_sympy() == 1  # (4.1)
    assert show("A", "pattern(00, 00, 0102)").to_sympy() == 0  # Rule 3


@pytest.mark.parametrize("number", MISPRINTS)
def test_table_1_misprints(number):
    matrix, printed, right = MISPRINTS[number]
    found, rows = function_of(matrix)
    by_definition = PRINTER.coefficient(by_rule_1(ONE_FACTOR, *((row,) for row in rows)))
    assert same(found, right) and same(by_definition, right) and not same(printed, right)


def test_our_table_1_has_their_reduced_patterns():
    counts = {
        tuple(sorted(c for _, c in links)) for r in range(2, 7) for links in table_of_patterns(r)
    }
    assert counts >= {(2,), (3,), (4,), (5,), (2, 2), (2, 3), (2, 4), (3, 3), (2, 2, 2)}


# A term is written as its split groups, its added numbers and its appended ones. Its entries follow
# in the order of Q, over the divisor n^(rows). The text copy of Tables 3 and 4 has shifted columns
# and wrong divisors, so each row's entries stand in the columns that exact products give them.
TABLES = {
    2: """
        ||2: 1, 0      ; ||11: 0, 1   ; |2|: 1, 0     ; |1|1: 0, 2
        |11|: -1, 1    ; 11||: n, -1
    """,
    3: """
        ||3: 1, 0, 0   ; ||21: 0, 1, 0    ; ||111: 0, 0, 1   ; |3|: 1, 0, 0    ; |2|1: 0, 1, 0
        |1|2: 0, 1, 0  ; |1|11: 0, 0, 3   ; |21|: -3, 1, 0   ; |11|1: 0, -1, 3 ; |111|: 2, -1, 1
        21||: 3*n, -1, 0 ; 11||1: 0, n, -3 ; 111||: n**2, -n, 2 ; 11|1|: -3*n, n + 1, -3
    """,
    4: """
        ||4: 1, 0, 0, 0, 0 ; ||31: 0, 1, 0, 0, 0 ; ||22: 0, 0, 1, 0, 0 ; ||211: 0, 0, 0, 1, 0
        ||1111: 0, 0, 0, 0, 1 ; |4|: 1, 0, 0, 0, 0 ; |3|1: 0, 1, 0, 0, 0 ; |2|2: 0, 0, 2, 0, 0
        |1|3: 0, 1, 0, 0, 0 ; |2|11: 0, 0, 0, 1, 0 ; |1|21: 0, 0, 0, 2, 0 ; |1|111: 0, 0, 0, 0, 4
        |31|: -4, 1, 0, 0, 0 ; |22|: -3, 0, 1, 0, 0 ; |21|1: 0, -3, 0, 2, 0 ; |11|2: 0, 0, -2, 1, 0
        |11|11: 0, 0, 0, -1, 6 ; |211|: 12, -3, -2, 1, 0 ; |111|1: 0, 2, 0, -2, 4
        |1111|: -6, 2, 1, -1, 1 ; 31||: 4*n, -1, 0, 0, 0 ; 22||: 3*n, 0, -1, 0, 0
        21||1: 0, 3*n, 0, -2, 0 ; 11||2: 0, 0, 2*n, -1, 0 ; 11||11: 0, 0, 0, n, -6
        211||: 6*n**2, -3*n, -2*n, 2, 0 ; 21|1|: -12*n, 3*n, 4, -2, 0
        11|2|: -6*n, 3, 2*(n - 1), -1, 0 ; 111||1: 0, n**2, 0, -2*n, 8
        11|1|1: 0, -3*n, 0, 2*(n + 1), -12
        1111||: n**2*(n + 1), -n*(n + 1), -n*(n - 1), 2*n, -6
        111|1|: -4*n*(n + 1), n**2 + n + 4, 4*(n - 1), -2*(n + 1), 8
        11|11|: 12*n, -3*(n + 1), -2*n, n + 3, -6
        11 11||: -n*(n - 1), n - 1, (n**2 - 3*n + 3)/3, -n/3, 1
    """,
}


def read_term(text):
    def digits(word):
        return tuple(map(int, word))

    spread, added, appended = text.strip().split("|")
    return Term(tuple(map(digits, spread.split())), digits(added), digits(appended))


@pytest.mark.parametrize("weight", TABLES)
def test_tables_2_to_4_and_so_5_3_5_4_and_5_7(weight):
    rows = dict(row.split(":") for row in TABLES[weight].strip().replace("\n", ";").split(";"))
    printed = {read_term(t): sympy.sympify(entries, {"n": n}) for t, entries in rows.items()}
    for column, q in enumerate(integer_partitions(weight)):
        derived = general_product(q)
        assert set(derived) == {term for term, entries in printed.items() if entries[column]}
        for term, value in derived.items():
            # Their last row counts the three pairings of Q's four units into its symbol. Ours is a
            # plain sum over ordered pairs of parts, which the next test checks against products.
            scale = 3 if len(term.spread) == 2 else 1
            assert same(PRINTER.polynomial(value), scale * printed[term][column]), (q, term)


@pytest.mark.parametrize("weight", range(1, 7))
def test_general_formulas_agree_with_specific_products(weight):
    all_p = [p for w in range(1, 7) for p in integer_partitions(w)]
    for q, p in itertools.product(integer_partitions(weight), all_p):
        specific = multiply(ONE_FACTOR, (from_sizes(p),), (from_sizes(q),))
        assert product_for(of_parts(p), q).at({}).coefficients() == specific.coefficients(), (p, q)


def assert_product(p, q, expected):
    found = product("A", key(*p), key(*q)).terms
    assert set(found) == set(expected)
    assert all(same(found[term], value) for term, value in expected.items())


def test_5_2_which_misprints_k53_as_k63():
    expected = {key(4, 2, 2): 1 + 10 / (n - 1), key(3, 3, 2): 6 / (n - 1)}
    expected |= {key(6, 2): 1 / n, key(4, 4): 1 / n, key(5, 3): -2 / ff(n, 2)}
    assert_product((4, 2), (2,), expected)
    values = load("A", 8).polykays(integers(9), exact=True)
    total = sum(c.subs(n, 9) * values[term] for term, c in expected.items())
    assert total == values[key(4, 2)] * values[key(2)]


@pytest.mark.parametrize(("p", "q"), [(2, 2), (4, 3), (5, 5)])
def test_5_10(p, q):
    expected = {key(p, q): sympy.S(1)}
    for first, second in itertools.product(integer_partitions(p), integer_partitions(q)):
        if len(first) == len(second):
            weight = fisher(len(first)) * ways_to_form(first) * ways_to_form(second)
            for order in itertools.permutations(second):
                term = key(*(a + b for a, b in zip(first, order)))
                expected[term] = expected.get(term, 0) + weight
    assert_product((p,), (q,), expected)


@pytest.mark.parametrize(("p", "q"), [(2, 2), (4, 3), (6, 5)])
def test_5_11(p, q):
    expected = {
        key(*[2] * r, *[1] * (p + q - 2 * r)): math.comb(p, r) * math.perm(q, r) / ff(n, r)
        for r in range(q + 1)
    }
    assert_product([1] * p, [1] * q, expected)


@pytest.mark.parametrize("p", [(2,), (3, 1), (2, 2, 1)])
@pytest.mark.parametrize("r", [2, 3, 4])
def test_the_check_6_1(p, r):
    expected = {}
    for u in range(r + 1):
        for added, appended in itertools.product(integer_partitions(u), integer_partitions(r - u)):
            weight = math.comb(r, u) * ways_to_form(added) * ways_to_form(appended)
            for places in itertools.permutations(range(len(p)), len(added)):
                raised = (part + dict(zip(places, added)).get(i, 0) for i, part in enumerate(p))
                term = key(*raised, *appended)
                expected[term] = expected.get(term, 0) + weight / n ** (r - len(appended))
    found = product("A", key(*p), *["k1"] * r).terms
    assert set(found) == set(expected)
    assert all(same(found[term], value) for term, value in expected.items())
