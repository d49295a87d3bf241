"""The plan's printed forms, against the algebra's own composition and products."""

import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import MIXED

from polykay_gen.algebra.effects import polykay_in_effect_sums
from polykay_gen.algebra.factoring import factor
from polykay_gen.algebra.polynomials import ring
from polykay_gen.algebra.products import multiply
from polykay_gen.plan.coefficients import bounded
from polykay_gen.plan.planner import make_plan
from polykay_gen.plan.request import make_request


def divisor(below, n):
    return math.prod(Fraction(n[k] - j) ** power for (k, j), power in below)


def ratio(value, n):
    return Fraction(int(value.numerator(*n, *n)), int(value.denominator(*n, *n)))


@pytest.mark.parametrize("structure", MIXED)
def test_formulas_equal_the_composed_forms(structure):
    plan = make_plan(make_request(structure, 4))
    n = (101, 1009, 10007)[: len(plan.request.structure)]
    for key in plan.keys[::3]:
        found = {}
        for scale, above, sums, below, *_ in plan.formulas[key]:
            factors = (
                sum(w * math.prod(map(pow, n, powers)) for w, powers in monomials) ** power
                for monomials, power in above
            )
            coefficient = scale * math.prod(factors) / Fraction(divisor(below, n))
            found |= {pattern: weight * coefficient for weight, pattern in sums}
        form = polykay_in_effect_sums(plan.request.structure, plan.polykays[key].pattern)
        assert found == {pattern: ratio(c, n) for pattern, c in form.coefficients().items()}


RATIOS = list(make_plan(make_request("A x B / C", 4)).table.ratios)


@given(st.tuples(*[st.integers(4, 10**6)] * 3))
def test_a_bounded_coefficient_keeps_its_value(n):
    for value in RATIOS:
        scale, above, below = bounded(value)
        factors = (
            sum(Fraction(w) / divisor(d, n) for w, d in parts) ** power for parts, power in above
        )
        assert scale * math.prod(factors) / Fraction(divisor(below, n)) == ratio(value, n)


def test_the_table_of_one_factor_equals_the_products_by_patterns():
    plan = make_plan(make_request("A", 9))
    ratios, structure = list(plan.table.ratios), plan.request.structure
    for (left, right), terms in plan.table.products.items():
        expected = multiply(structure, (left,), (right,)).coefficients()
        assert {(key,): ratios[number] for key, number in terms.items()} == expected


@given(st.lists(st.lists(st.integers(-3, 3), min_size=4, max_size=4), min_size=1, max_size=5))
def test_factoring_agrees_with_flints(rows):
    n, m = ring(1).gens()
    value = math.prod(a * n * n + b * n + c * m + d for a, b, c, d in rows)
    ours, theirs = (
        (c, sorted((str(f), p) for f, p in own)) for c, own in (factor(value), value.factor())
    )
    assert ours == theirs
