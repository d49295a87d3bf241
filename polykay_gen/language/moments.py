"""Convert between moments and cumulants, and use that to write h-statistics in polykays."""

from collections import Counter
from collections.abc import Sequence
from itertools import product
from math import prod

from polykay_gen.algebra.bases import convert
from polykay_gen.algebra.limits import check_key
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.errors import InputError
from polykay_gen.language.printing.notation import Kind
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.partitions import block_sizes, from_sizes, integer_partitions, ways_to_form
from polykay_gen.lattice.patterns import RESPONSE_MARKS, Pattern, stratum_pattern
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


def conversion(
    structure: Structure, function: str, orders: Sequence[int], central: bool
) -> tuple[Pattern, Kind, Kind, Combination]:
    """A joint ``moment`` or ``central`` moment in cumulants, or a ``cumulant`` in moments.

    Return its pattern, its kind, the kind that it is written in, and the terms. In an infinite
    population, a symmetric mean is a product of moments and a polykay is a product of cumulants.
    So this is Carney's change of basis between symmetric means and polykays.
    """
    central = central or function == "central"
    if (central and sum(orders) < 2) or len(orders) > len(RESPONSE_MARKS):
        raise InputError("A central moment needs an order of at least 2, and at most 26 responses.")
    pattern: Pattern = ("0" * sum(orders),)
    if len(orders) > 1:
        pattern += ("".join(mark * order for mark, order in zip(RESPONSE_MARKS, orders)),)
    check_key(structure, pattern)
    single = Combination.of(structure, {pattern: 1})
    moments: Kind = "central" if central else "moments"
    kinds: tuple[Kind, Kind]
    if function == "cumulant":
        kinds, terms = ("cumulants", moments), convert(structure, single, "polykays", "means")
    else:
        kinds, terms = (moments, "cumulants"), convert(structure, single, "means", "polykays")
    kept = {p: w for p, w in terms.numerators.items() if not (central and 1 in block_sizes(p[0]))}
    return pattern, kinds[0], kinds[1], Combination(kept, terms.denominator)
