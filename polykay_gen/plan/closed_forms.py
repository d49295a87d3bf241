"""A plan's polykays and products written out, for the back ends that print formulas.

Expanded formulas grow far faster than the plan does, so each back end sets a size.
"""

from collections import Counter

from polykay_gen.algebra.bases import Basis
from polykay_gen.algebra.limits import estimated_terms
from polykay_gen.algebra.polynomials import Combination, Ratio
from polykay_gen.language.statistics import of_pattern
from polykay_gen.lattice.patterns import degree_of
from polykay_gen.plan.planner import Plan
from polykay_gen.progress import track


def closed_forms(plan: Plan, basis: Basis, most: int) -> dict[str, Combination]:
    """The polykays of each degree that has at most `most`. With --only, each that is no larger."""
    structure = plan.request.structure
    patterns = {key: polykay.pattern for key, polykay in plan.polykays.items()}
    counts = Counter(map(degree_of, patterns.values()))
    chosen = [
        key
        for key, pattern in patterns.items()
        if (
            estimated_terms(structure, pattern) if plan.request.only else counts[degree_of(pattern)]
        )
        <= most
    ]
    return {
        key: of_pattern(structure, patterns[key], "polykays").written_in(structure, basis)
        for key in track(chosen, f"Closed forms in {basis}")
    }


def product_coefficients(plan: Plan) -> dict[tuple[str, str], dict[str, Ratio]]:
    """The multiplication table in the level counts. It is empty if the plan lists no products."""
    if plan.table is None or plan.kronecker:
        return {}
    ratios = list(plan.table.ratios)
    return {
        pair: {key: ratios[number] for key, number in terms.items()}
        for pair, terms in plan.table.products.items()
    }
