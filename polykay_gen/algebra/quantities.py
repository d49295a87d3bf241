"""Sums and products of a population's polynomial quantities, and their changes of basis.

A sample is treated as a population whose sizes are its level counts. A symmetric mean of the
sample is unbiased for the population's, and so is a polykay. In those two bases, taking an
expectation or an unbiased estimator therefore leaves every coefficient as it is.

One basis is added here to Carney's four. An *average* is an unrestricted sum over its number of
terms. It has a limit in an infinite population, and a product of averages is a single average.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from polykay_gen.algebra.bases import Basis, convert, merged
from polykay_gen.algebra.effects import polykay_in_effect_sums, polykays_in_effect_sums
from polykay_gen.algebra.k_statistics import is_k_statistic, k_statistic_in_sums
from polykay_gen.algebra.limits import check_key
from polykay_gen.algebra.polynomials import Combination, Polynomial, lcm, ring, total, without_zeros
from polykay_gen.algebra.products import multiply
from polykay_gen.algebra.sampling import Size, multiplied, population_size
from polykay_gen.errors import InputError
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import (
    CONSTANT,
    Pattern,
    degree_of,
    falling_lengths,
    side_by_side,
)
from polykay_gen.lattice.structure import Structure

AnyBasis = Basis | Literal["averages"]


class Quantity(NamedTuple):
    """A linear combination of the patterns of one basis. CONSTANT may be among them."""

    terms: Combination
    basis: AnyBasis

    @property
    def is_constant(self) -> bool:
        return set(self.terms.numerators) <= {CONSTANT}

    def times(self, numerator: Polynomial, denominator: Polynomial = 1) -> "Quantity":
        scaled = self.terms.times(numerator, denominator)
        return Quantity(
            Combination(without_zeros(scaled.numerators), scaled.denominator), self.basis
        )


class Population:
    """The arithmetic of the quantities of a population with these sizes."""

    def __init__(self, structure: Structure, sizes: Sequence[Size]) -> None:
        self.structure, self.sizes = structure, tuple(sizes)
        self._one = ring(len(structure)).constant(1)
        self._finite = {
            k: population_size(len(structure), k, sizes[k])
            for k in structure.outer_first
            if sizes[k] != math.inf
        }

    @staticmethod
    def sample(structure: Structure) -> "Population":
        return Population(structure, ["fixed"] * len(structure))

    def constant(self, value: Polynomial | Fraction) -> Quantity:
        above, below = value.as_integer_ratio() if isinstance(value, Fraction) else (value, 1)
        return Quantity(Combination({CONSTANT: self._one}, self._one), "averages").times(
            above, below
        )

    def sum(self, quantities: Sequence[Quantity]) -> Quantity:
        bases = {quantity.basis for quantity in quantities if not quantity.is_constant}
        basis: AnyBasis = "polykays" if len(bases) > 1 else next(iter(bases), "averages")
        return Quantity(total(self.written_in(q, basis) for q in quantities).reduced(), basis)

    def product(self, left: Quantity, right: Quantity) -> Quantity:
        for scale, other in ((left, right), (right, left)):
            if scale.is_constant:
                return other.times(scale.terms.numerators.get(CONSTANT, 0), scale.terms.denominator)
        # Distinct draws from infinite populations are independent, so their polykays multiply too.
        basis: AnyBasis = "averages"
        if "averages" not in (left.basis, right.basis) and (self._is_sample or not self._finite):
            basis = "polykays"
        by_rules = basis == "polykays" and self._is_sample

        def rule(a: Pattern, b: Pattern) -> Combination:
            if a and b and by_rules:
                return multiply(self.structure, a, b)
            pattern = canonical(side_by_side(a, b)) if a and b else a or b
            return Combination({pattern: self._one}, self._one)

        terms = multiplied(self.written_in(left, basis), self.written_in(right, basis), rule)
        return Quantity(terms, basis)

    def product_of(self, factors: Iterable[Quantity]) -> Quantity:
        result = self.constant(1)
        for factor in factors:
            result = self.product(result, factor)
        return result

    def written_in(self, quantity: Quantity, basis: AnyBasis) -> Combination:
        """Only a sample has the bases ``symmetric`` and ``sums``."""
        if basis == quantity.basis or quantity.is_constant:
            return quantity.terms
        terms, constant = split_constant(quantity.terms)
        source, target = (
            "means" if name == "averages" else name for name in (quantity.basis, basis)
        )
        if quantity.basis == "averages":
            terms = self._averages_in_means(terms)
        terms = _converted(self.structure, terms, source, target)
        if basis == "averages":
            terms = self._means_in_averages(self.defined_means(terms))
        return total([terms, constant]) if constant.numerators else terms

    def in_effect_sums(self, quantity: Quantity, lacking: Mapping[int, str]) -> Combination:
        """A sample's quantity. `lacking` gives, by factor, the responses that do not have it."""
        structure = self.structure
        polykays, constant = split_constant(self.written_in(quantity, "polykays"))
        for pattern in polykays.numerators if not lacking else ():
            check_key(structure, pattern, on_effects=True)
        # A k-statistic has a much quicker derivation of its own.
        others = {p: own for p, own in polykays.numerators.items() if not is_k_statistic(p)}
        parts = [
            polykay_in_effect_sums(structure, pattern).times(weight)
            for pattern, weight in polykays.numerators.items()
            if pattern not in others
        ]
        parts.append(polykays_in_effect_sums(structure, others, lacking))
        return total([total(parts).times(1, polykays.denominator), constant])

    def defined_means(self, means: Combination) -> Combination:
        """Leave out the symmetric means that need more levels than the population has.

        No sample of the population has those levels either. A quantity that is defined gives such
        a mean a coefficient that is zero for every possible sample.
        """
        kept = dict(means.numerators)
        for k, size in enumerate(self.sizes):
            if isinstance(size, str) or size == math.inf:
                continue
            for pattern in filter(None, list(kept)):
                needed = max(falling_lengths(self.structure, pattern, k))
                if needed <= size:
                    continue
                common = kept[pattern].gcd(means.denominator)
                if (kept.pop(pattern) / common).subs({k: int(size)}) != 0:
                    raise InputError(
                        f"<{key_of(pattern)}> needs {needed} levels of {self.structure.names[k]}, "
                        f"and its population has {size}. Give a larger population."
                    )
        return Combination(kept, means.denominator)

    @property
    def _is_sample(self) -> bool:
        return set(self.sizes) == {"fixed"}

    def _averages_in_means(self, averages: Combination) -> Combination:
        """In an infinite population, indices that are drawn apart never meet."""
        sums = _divided(averages, {p: self._term_count(p) for p in averages.numerators})
        symmetric = merged(self.structure, sums.numerators, self._finite, signed=False)
        means = {p: own * self._distinct_count(p) for p, own in symmetric.items()}
        return Combination(without_zeros(means), sums.denominator).reduced()

    def _means_in_averages(self, means: Combination) -> Combination:
        symmetric = _divided(means, {p: self._distinct_count(p) for p in means.numerators})
        sums = merged(self.structure, symmetric.numerators, reversed(self._finite), signed=True)
        averages = {p: own * self._term_count(p) for p, own in sums.items()}
        return Combination(averages, symmetric.denominator).reduced()

    def _term_count(self, pattern: Pattern) -> Polynomial:
        """The number of terms of [pattern], along the finite factors."""
        powers = (size ** len(set(pattern[k])) for k, size in self._finite.items())
        return math.prod(powers, start=self._one)

    def _distinct_count(self, pattern: Pattern) -> Polynomial:
        """The number of terms of |pattern|, along the finite factors."""
        factors = (
            size - taken
            for k, size in self._finite.items()
            for length in falling_lengths(self.structure, pattern, k)
            for taken in range(length)
        )
        return math.prod(factors, start=self._one)


def split_constant(terms: Combination) -> tuple[Combination, Combination]:
    """The terms that have positions, and the one that has none."""
    others = dict(terms.numerators)
    constant = {CONSTANT: others.pop(CONSTANT)} if CONSTANT in others else {}
    return Combination(others, terms.denominator), Combination(constant, terms.denominator)


def relabelled(terms: Combination, images: Mapping[Pattern, Mapping[Pattern, int]]) -> Combination:
    """Put a combination with whole coefficients in place of each pattern."""
    result: Counter[Pattern] = Counter()
    for pattern, numerator in terms.numerators.items():
        for image, weight in images[pattern].items():
            result[image] += numerator * weight
    return Combination(without_zeros(result), terms.denominator)


def _divided(terms: Combination, divisors: Mapping[Pattern, Polynomial]) -> Combination:
    if not divisors:
        return terms
    common = lcm({str(divisor): divisor for divisor in divisors.values()}.values())
    numerators = {p: own * (common / divisors[p]) for p, own in terms.numerators.items()}
    return Combination(numerators, terms.denominator * common)


def _converted(
    structure: Structure, terms: Combination, source: Basis, target: Basis
) -> Combination:
    if source == target or not terms.numerators:
        return terms
    first, *others = terms.numerators
    if (source, target) == ("polykays", "sums") and is_k_statistic(first) and not others:
        sums = k_statistic_in_sums(degree_of(first))
        weight = terms.numerators[first]
        scaled = sums if weight == 1 else sums.times(weight)
        return Combination(scaled.numerators, sums.denominator * terms.denominator)
    for pattern in terms.numerators:
        check_key(structure, pattern)
    return convert(structure, terms, source, target)
