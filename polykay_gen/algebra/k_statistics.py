"""Fisher's k_m in power sums: the one case in which the chain collapses to a product."""

from flint import fmpz_mat, fmpz_poly

from polykay_gen.algebra.polynomials import Combination, Polynomial, falling, ring
from polykay_gen.lattice.partitions import (
    chain_mobius,
    from_sizes,
    integer_partitions,
    stirling,
    ways_to_form,
)
from polykay_gen.lattice.patterns import Pattern


def k_statistic_in_sums(degree: int) -> Combination:
    """The coefficient of [ρ] is the sum over β ≤ ρ of μ(β, 1) μ(β, ρ) / n^(blocks of β).

    With one block on top, a term depends only on how many parts each block of ρ is split into.
    So the sum is a product of one polynomial in x for each block, with x^r then replaced by
    μ_r / n^(r). The chain would visit 60 million pairs of partitions for k_30.
    """
    splittings = [
        fmpz_poly([stirling(size, r) * chain_mobius(r) if r else 0 for r in range(size + 1)])
        for size in range(degree + 1)
    ]
    products: dict[tuple[int, ...], fmpz_poly] = {(): fmpz_poly([1])}

    def product(sizes: tuple[int, ...]) -> fmpz_poly:
        if sizes not in products:
            products[sizes] = splittings[sizes[0]] * product(sizes[1:])
        return products[sizes]

    images, rest = [], fmpz_poly([1])
    for r in range(degree, 0, -1):
        images.append((rest * chain_mobius(r)).coeffs() + [0] * (r - 1))
        rest *= fmpz_poly([1 - r, 1])

    partitions = list(integer_partitions(degree))
    table = fmpz_mat(
        [(product(sizes) * ways_to_form(sizes)).coeffs()[:0:-1] for sizes in partitions]
    ) * fmpz_mat(images)
    powers = [(i, 0) for i in range(degree)]
    numerators: dict[Pattern, Polynomial] = {
        (from_sizes(sizes),): ring(1).from_dict({p: c for p, c in zip(powers, row) if c})
        for sizes, row in zip(partitions, table.tolist())
    }
    return Combination(numerators, falling(1, 0, degree))
