"""var, cov and cum, against Tukey, Fisher, every outcome of a model and every sample."""

import itertools
import math
import statistics
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from oracle import average, every_sample, integers, rows_of
from support import run
from sympy.utilities.iterables import multiset_partitions

from polykay_gen import InputError, load, show

a, b, n = sympy.symbols("a b n")
k2, k3, k4, k5, k6, k7, k8 = sympy.symbols("kappa2:9")


def cumulant_of(moment, count):
    """The joint cumulant of variables 0, 1, ..., from the moment of each subset."""
    return sum(
        (-1) ** (len(parts) - 1) * math.factorial(len(parts) - 1) * math.prod(map(moment, parts))
        for parts in multiset_partitions(list(range(count)))
    )


def test_tukeys_variance_of_the_between_component():
    fourth, between, within = map(sympy.Symbol, ["kappa4(A)", "sigma2(A)", "sigma2(A:B)"])
    tukey = (
        fourth / a
        + 2 * between**2 / (a - 1)
        + 4 * between * within / ((a - 1) * b)
        + 2 * (a * b - 1) * within**2 / (a * (a - 1) * b**2 * (b - 1))
    )
    found = show("A / B", "var(A)", basis="cumulants", symbols="a,b").to_sympy()
    assert sympy.cancel(found - tukey) == 0


FISHER = {
    "k2, k2, k2": k6 / n**2
    + 12 * k4 * k2 / (n * (n - 1))
    + 4 * (n - 2) * k3**2 / (n * (n - 1) ** 2)
    + 8 * k2**3 / (n - 1) ** 2,
    "k2, k2, k2, k2": k8 / n**3
    + 24 * k6 * k2 / (n**2 * (n - 1))
    + 32 * (n - 2) * k5 * k3 / (n**2 * (n - 1) ** 2)
    + 8 * (4 * n**2 - 9 * n + 6) * k4**2 / (n**2 * (n - 1) ** 3)
    + 144 * k4 * k2**2 / (n * (n - 1) ** 2)
    + 96 * (n - 2) * k3**2 * k2 / (n * (n - 1) ** 3)
    + 48 * k2**4 / (n - 1) ** 3,
    "k3, k2, k2": k7 / n**2
    + 16 * k5 * k2 / (n * (n - 1))
    + 12 * (2 * n - 3) * k4 * k3 / (n * (n - 1) ** 2)
    + 48 * k3 * k2**2 / (n - 1) ** 2,
}


@pytest.mark.parametrize("arguments", FISHER)
def test_fishers_cumulants_of_k_statistics(arguments):
    found = show("A", f"cum({arguments})", basis="cumulants", symbols="n").to_sympy()
    assert sympy.cancel(found - FISHER[arguments]) == 0


# For each stratum: its axes, and its effects' two values. The first is twice as likely.
TWO_POINTS = {
    "A / B": {"A": ((0,), (0, 3)), "A:B": ((0, 1), (1, -1))},
    "A x B": {"A": ((0,), (0, 3)), "B": ((1,), (4, -1)), "A:B": ((0, 1), (1, -1))},
}


def every_outcome(structure, shape):
    """The textbook estimates of the components, with their probabilities."""
    sizes = [
        [shape[k] if k in axes else 1 for k in (0, 1)] for axes, _ in TWO_POINTS[structure].values()
    ]
    counts = list(map(math.prod, sizes))
    bits = np.array(list(itertools.product((0, 1), repeat=sum(counts))))
    y = sum(
        np.array(values)[own].reshape(-1, *size)
        for (_, values), size, own in zip(
            TWO_POINTS[structure].values(), sizes, np.split(bits, np.cumsum(counts), axis=1)
        )
    )
    squares = [(y.sum(axis) ** 2).reshape(len(y), -1).sum(1) for axis in [(), 2, 1, (1, 2)]]
    weights = Counter()
    for row, ones in zip(np.transpose(squares).tolist(), bits.sum(1).tolist()):
        weights[tuple(row)] += 2 ** (sum(counts) - ones)
    rows, columns = shape
    for (cells, by_row, by_column, whole), weight in weights.items():
        grand = Fraction(whole, rows * columns)
        ss_a, ss_b = Fraction(by_row, columns) - grand, Fraction(by_column, rows) - grand
        error = (cells - grand - ss_a) / (rows * (columns - 1))
        if structure == "A x B":
            error = (cells - grand - ss_a - ss_b) / ((rows - 1) * (columns - 1))
        yield (
            Fraction(weight, 3 ** sum(counts)),
            {
                "A": (ss_a / (rows - 1) - error) / columns,
                "B": (ss_b / (columns - 1) - error) / rows,
                "A:B": error,
            },
        )


@pytest.mark.parametrize(
    ("structure", "names"),
    [
        ("A / B", ["A", "A", "A"]),
        ("A / B", ["A", "A:B", "A:B"]),
        ("A / B", ["A", "A", "A:B", "A:B"]),
        ("A x B", ["A", "A", "A"]),
        ("A x B", ["A", "B", "A:B"]),
        ("A x B", ["A:B", "A:B", "A:B"]),
    ],
)
def test_a_cumulant_is_that_of_every_outcome_of_two_point_effects(structure, names):
    shape = (4, 2) if "B" in names else (3, 3)
    outcomes = list(every_outcome(structure, shape))

    def moment(part):
        return sum(p * math.prod(values[names[i]] for i in part) for p, values in outcomes)

    values = {"n_A": shape[0], "n_B": shape[1]}
    for stratum, (_, (common, rare)) in TWO_POINTS[structure].items():
        m, kappa = [Fraction(2 * common**r + rare**r, 3) for r in range(9)], [0]
        for r in range(1, 9):
            kappa.append(
                m[r] - sum(math.comb(r - 1, j - 1) * kappa[j] * m[r - j] for j in range(1, r))
            )
            values[f"{'sigma' if r == 2 else 'kappa'}{r}({stratum})"] = kappa[r]
    found = show(structure, f"cum({', '.join(names)})", basis="cumulants").to_sympy()
    found = found.xreplace({sympy.Symbol(name): sympy.S(value) for name, value in values.items()})
    assert found == cumulant_of(moment, len(names)) != 0


def value_of(formula, levels, polykays, population=()):
    return sum(c * polykays[key] for key, c in formula.at(levels, population).items())


@pytest.mark.parametrize(
    ("structure", "keys", "population", "levels"),
    [
        ("A", ["00", "00", "00"], (8,), (6,)),
        ("A", ["0", "0", "0", "00"], (7,), (5,)),
        ("A x B", ["0/0", "0/0", "00/01"], (5, 5), (4, 4)),
        ("A / B", ["0/0", "0/0", "0/0"], (4, 4), (3, 3)),
    ],
)
def test_a_cumulant_and_its_estimator_over_every_sample(structure, keys, population, levels):
    y, expression = integers(population), f"cum({', '.join(keys)})"
    module = load(structure, sum(len(rows_of(key)[0]) for key in keys))
    samples = [module.polykays(s, exact=True) for s in every_sample(structure, y, levels)]
    truth = cumulant_of(
        lambda part: average([math.prod(s[keys[i]] for i in part) for s in samples]), len(keys)
    )
    for sizes in (population, ["finite"] * len(levels)):
        sizes = dict(zip("AB", sizes))
        formula = show(structure, expression, population=sizes)
        assert value_of(formula, levels, module.polykays(y, exact=True), population) == truth != 0
        estimator = show(structure, f"estimator({expression})", population=sizes)
        assert average([value_of(estimator, levels, s, population) for s in samples]) == truth


def test_the_variance_of_a_component_when_a_factor_is_fixed():
    """With B fixed, the component of A is the variance of the rows' own means."""
    y, sizes = integers((6, 4)), {"A": 6, "B": "fixed"}
    rows = [list(map(int, sample.sum(1))) for sample in every_sample("A x B", y, (3, 4))]
    estimates = [statistics.variance(Fraction(total, 4) for total in row) for row in rows]
    polykays = load("A x B", 4).polykays(y, exact=True)
    mean, variance = (show("A x B", text, population=sizes) for text in ("cum(A)", "var(A)"))
    assert value_of(mean, (3, 4), polykays) == average(estimates)
    assert value_of(variance, (3, 4), polykays) == statistics.pvariance(estimates)


@given(st.permutations(["A", "B", "0/0"]))
def test_the_order_of_the_arguments_is_nothing(names):
    assert show("A x B", f"cum({', '.join(names)})").terms == show("A x B", "cum(A, B, 0/0)").terms


def test_components_have_their_names():
    structure = "`lot, (no.)` x day / rep"
    by_key = show(structure, "cov(00/00/01, 00/00/00)").terms
    assert show(structure, "cov(day:`lot, (no.)`, rep)").terms == by_key
    assert show("A / B", "cum(A, B)").terms == show("A / B", "cov(A, A:B)").terms
    assert show("A / B", "var(A[1,0])").terms == show("A / B", "var(00/01:01)").terms
    assert show("`a*b` / c", "h2[a*b]").terms == show("`a*b` / c", "`a*b`", basis="sums").terms
    assert show("batch", "var(batch)").terms == show("batch", "var(k2)").terms
    assert (
        show("k3", "var(k3)").terms != show("k3", "var(`k3`)").terms == show("k3", "var(k2)").terms
    )


def test_cumulant_notation_says_what_it_assumes():
    arguments = ["show", "--structure", "A / B", "var(A)", "--in", "cumulants", "--format"]
    for style in ("text", "latex", "json"):
        assert "independent effects" in run(*arguments, style).stdout
    with pytest.raises(InputError, match="not independent"):
        show("A / B", "var(A)", basis="cumulants", population={"A": 20})


def test_symbols_that_sympy_keeps_for_itself():
    formula = show("A / B", "var(B)", symbols=["I", "N"])
    read = {key: sympy.sympify(text) for key, text in formula.to_dict()["terms"].items()}
    assert read == formula.terms
    assert read["0000/0000"] == 1 / (sympy.Symbol("I") * sympy.Symbol("N"))
    assert "(N_A - N)/(N N_A)" in str(show("A", "var(k1)", symbols="N", population={"A": "finite"}))
