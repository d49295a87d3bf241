"""Fisher's k_m in power sums: the one case in which the chain collapses to a product."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, reduce
from operator import mul

from flint import fmpz_mat, fmpz_poly

from polykay_gen.algebra.polynomials import Combination, Polynomial, falling, ring
from polykay_gen.lattice.partitions import chain_mobius, from_sizes, stirling, ways_to_form
from polykay_gen.lattice.patterns import Pattern

_Sizes = tuple[int, ...]


def is_k_statistic(pattern: Pattern) -> bool:
    return len(pattern) == 1 and len(set(pattern[0])) == 1


def k_statistic_by_divisor(degree: int) -> dict[int, dict[Pattern, int]]:
    """k_m in sums of powers of deviations: for each r, the weights of the terms over n^(r)."""
    partitions = _without_ones(degree, degree)
    terms: dict[int, dict[Pattern, int]] = {}
    for sizes, splits in zip(partitions, _splits(degree, partitions)):
        for r, weight in enumerate(splits.coeffs()):
            if weight:
                terms.setdefault(r, {})[(from_sizes(sizes),)] = int(weight) * chain_mobius(r)
    return terms


def k_statistic_in_sums(degree: int) -> Combination:
    """One step for each term, where the chain would visit 60 million pairs of terms for k_30."""
    numerators = _by_blocks(degree, _without_ones(degree, degree) or [(1,)])
    n = ring(1).gen(0)
    for ones in range(1, degree + 1) if degree > 1 else ():
        divisor = n * -ones
        for sizes in _without_ones(degree - ones, degree - ones):
            lower = sizes + (1,) * (ones - 1)
            numerators[*lower, 1] = _from_raising(lower, numerators) / divisor
    return Combination(
        {(from_sizes(sizes),): value for sizes, value in numerators.items()}, falling(1, 0, degree)
    )


def _by_blocks(degree: int, partitions: Sequence[_Sizes]) -> dict[_Sizes, Polynomial]:
    """The coefficient of [ρ] is the sum over β ≤ ρ of μ(β, 1) μ(β, ρ) / n^(blocks of β).

    With one block on top, a term depends only on how many parts each block of ρ is split into.
    So the sum is a product of one polynomial in x for each block, with x^r then replaced by
    μ_r / n^(r).
    """
    products = _splits(degree, partitions)
    images, rest = [], fmpz_poly([1])
    for r in range(degree, 0, -1):
        images.append((rest * chain_mobius(r)).coeffs() + [0] * (r - 1))
        rest *= fmpz_poly([1 - r, 1])
    table = fmpz_mat([product.coeffs()[:0:-1] for product in products]) * fmpz_mat(images)
    powers, polynomial = [(i, 0) for i in range(degree)], ring(1).from_dict
    return {p: polynomial(dict(zip(powers, row))) for p, row in zip(partitions, table.tolist())}


def _splits(degree: int, partitions: Sequence[_Sizes]) -> Iterator[fmpz_poly]:
    """For each ρ, the sum over β ≤ ρ of μ(β, ρ) x^(blocks of β), times the number of such ρ."""
    splittings = [
        fmpz_poly([stirling(size, r) * chain_mobius(r) if r else 0 for r in range(size + 1)])
        for size in range(degree + 1)
    ]
    return (reduce(mul, (splittings[s] for s in p)) * ways_to_form(p) for p in partitions)


def _from_raising(lower: _Sizes, numerators: Mapping[_Sizes, Polynomial]) -> Polynomial:
    """What a shift of the data adds to the term `lower`, from the terms with one part raised.

    A shift moves s_r at the rate r s_(r-1), and leaves k_m as it is. So this cancels what comes
    from the term with one more s_1, which gives that term far more cheaply than its blocks do.
    """
    terms = []
    for size in set(lower):
        place = lower.index(size)
        raised = (*lower[:place], size + 1, *lower[place + 1 :])
        terms.append(numerators[raised] * ((size + 1) * raised.count(size + 1)))
    return sum(terms[1:], terms[0])


@cache
def _without_ones(total: int, largest: int) -> list[_Sizes]:
    sizes = range(min(total, largest), 1, -1)
    found = [(size, *rest) for size in sizes for rest in _without_ones(total - size, size)]
    return found if total else [()]
