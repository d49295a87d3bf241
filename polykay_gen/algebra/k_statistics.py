"""Fisher's k_m in power sums: the one case in which the chain collapses to a product."""

from math import comb

from flint import fmpz_mat, fmpz_poly

from polykay_gen.algebra.polynomials import Combination, falling, ring
from polykay_gen.lattice.partitions import SYMBOLS, Row, chain_mobius, stirling
from polykay_gen.lattice.patterns import Pattern


def k_statistic_in_sums(degree: int) -> Combination:
    """The coefficient of [ρ] is the sum over β ≤ ρ of μ(β, 1) μ(β, ρ) / n^(blocks of β).

    With one block on top, a term depends only on how many parts each block of ρ is split into.
    So the sum is a product of one polynomial in x for each block, with x^r then replaced by
    μ_r / n^(r). The chain would visit 60 million pairs of partitions for k_30.
    """
    products = _products_over_blocks(degree)
    images, rest = [], fmpz_poly([1])
    for r in range(degree, 0, -1):
        images.append((rest * chain_mobius(r)).coeffs() + [0] * (r - 1))
        rest *= fmpz_poly([1 - r, 1])
    table = fmpz_mat([product.coeffs()[:0:-1] for product in products.values()]) * fmpz_mat(images)
    powers, polynomial = [(i, 0) for i in range(degree)], ring(1).from_dict
    numerators = (polynomial(dict(zip(powers, row))) for row in table.tolist())
    return Combination(dict(zip(products, numerators)), falling(1, 0, degree))


def _products_over_blocks(degree: int) -> dict[Pattern, fmpz_poly]:
    """For each integer partition, its blocks' polynomials times its number of set partitions."""
    splittings = [
        fmpz_poly([stirling(size, r) * chain_mobius(r) if r else 0 for r in range(size + 1)])
        for size in range(degree + 1)
    ]
    products: dict[Pattern, fmpz_poly] = {}

    def extend(row: Row, count: int, product: fmpz_poly, ways: int, last: int, equal: int) -> None:
        """The row has `count` blocks, and ends in `equal` of size `last`."""
        left = degree - len(row)
        for size in range(min(left, last), 1, -1):
            run = equal + 1 if size == last else 1
            longer, more = row + SYMBOLS[count] * size, ways * comb(left, size) // run
            extend(longer, count + 1, product * splittings[size], more, size, run)
        products[(row + SYMBOLS[count : count + left],)] = product.left_shift(left) * ways

    extend("", 0, fmpz_poly([1]), 1, degree, 0)
    return products
