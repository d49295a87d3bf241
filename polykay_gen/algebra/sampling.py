"""Sampling moments of polykays, from their inheritance on the average.

    Cov((α), (β)) = Σ_γ (c_γ(n) − c_γ(N)) K_γ

in the population's polykays K. With the sample's polykays in place of K it is its own unbiased
estimator.
"""

import math
from collections.abc import Sequence
from typing import Literal

from polykay_gen.algebra.polynomials import Combination, Polynomial, ring, total, without_zeros
from polykay_gen.algebra.products import multiply
from polykay_gen.errors import InputError
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import Pattern, levels_needed
from polykay_gen.lattice.structure import Structure

Size = float | Literal["finite", "fixed"]
"""A population size: a whole number, `math.inf`, the symbol N_k, or equal to the level count."""


def covariance(
    structure: Structure, left: Pattern, right: Pattern, population: Sequence[Size]
) -> Combination:
    for pattern in (left, right):
        for name, need, size in zip(structure.names, levels_needed(structure, pattern), population):
            if not isinstance(size, str) and size < need:
                raise InputError(
                    f"{key_of(pattern)} needs {need} levels of {name}, and its population has "
                    f"{size}. Give a larger population."
                )
    product = multiply(structure, left, right)
    return total([product, _at_population(product, population).times(-1)]).reduced()


def _at_population(product: Combination, population: Sequence[Size]) -> Combination:
    """Put the population's sizes in place of the level counts."""
    context, factors = ring(len(population)), len(population)
    images = list(context.gens())
    for k, size in enumerate(population):
        if size == "finite":
            images[k] = context.gen(factors + k)
        elif size != "fixed" and size != math.inf:
            images[k] = context.constant(int(size))
    top = product.denominator.degrees()
    infinite = [k for k, size in enumerate(population) if size == math.inf]

    def substitute(polynomial: Polynomial) -> Polynomial:
        # No numerator outgrows the denominator, so a limit is a ratio of leading terms.
        leading = {
            tuple(0 if k in infinite else power for k, power in enumerate(powers)): coefficient
            for powers, coefficient in polynomial.terms()
            if all(powers[k] == top[k] for k in infinite)
        }
        return context.from_dict(leading).compose(*images)

    numerators = {pattern: substitute(own) for pattern, own in product.numerators.items()}
    return Combination(without_zeros(numerators), substitute(product.denominator))
