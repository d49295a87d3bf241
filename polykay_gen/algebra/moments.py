"""Central moments in cumulants, and so h-statistics in polykays."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from math import prod

from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.partitions import from_sizes, integer_partitions, ways_to_form
from polykay_gen.lattice.patterns import Pattern, stratum_pattern
from polykay_gen.lattice.structure import Stratum, Structure


def h_statistic(
    structure: Structure, stratum: Stratum, orders: Sequence[int]
) -> dict[Pattern, int]:
    """The unbiased estimator of Π μ_r of a stratum's effects, for infinite populations.

    A central moment is the sum, over partitions with no singleton, of products of cumulants, and a
    polykay estimates each product.
    """
    terms: Counter[Pattern] = Counter()
    choices = [[sizes for sizes in integer_partitions(r) if 1 not in sizes] for r in orders]
    for choice in product(*choices):
        row = from_sizes(sorted((size for sizes in choice for size in sizes), reverse=True))
        terms[canonical(stratum_pattern(structure, stratum, row))] += prod(
            map(ways_to_form, choice)
        )
    return dict(terms)


def h_name(structure: Structure, stratum: Stratum, orders: Sequence[int]) -> str:
    """``h4``, ``h(2,2)`` or ``h(12)``; with several factors, ``h4[A:B]``."""
    plain = len(orders) == 1 and orders[0] < 10
    name = f"h{orders[0]}" if plain else f"h({','.join(map(str, orders))})"
    return name if len(structure) == 1 else f"{name}[{structure.stratum_name(stratum)}]"
