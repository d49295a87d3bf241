"""Sampling cumulants of polykays, from their inheritance on the average.

A product of polykays is linear in polykays, so its expectation is the same combination of the
population's polykays K. A product of those is again linear in them, with N for n. For two,

    Cov((α), (β)) = Σ_γ (c_γ(n) − c_γ(N)) K_γ

With the sample's polykays in place of K, any such cumulant is its own unbiased estimator.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import product
from typing import Literal, TypeVar

from polykay_gen.algebra.polynomials import Combination, Polynomial, ring, total, without_zeros
from polykay_gen.algebra.products import multiply
from polykay_gen.errors import InputError, LimitError
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.patterns import Pattern, degree_of, levels_needed, side_by_side
from polykay_gen.lattice.structure import Structure
from polykay_gen.progress import track

Size = float | Literal["finite", "fixed"]
"""A population size: a whole number, `math.inf`, the symbol N_k, or equal to the level count."""

MAX_DISTINCT = 8
"""Arguments of one cumulant. Each more triples the work."""
MAX_FINITE_DEGREE = (12, 8)
"""Of a higher cumulant in finite populations: with one row in the keys, and with several."""
MAX_FINITE_TERMS = 20_000

_Counts = tuple[int, ...]
_Value = TypeVar("_Value")


def joint_cumulant(
    structure: Structure, statistics: Sequence[Combination], population: Sequence[Size]
) -> Combination:
    """The cumulant of combinations of polykays: the mean of one, the covariance of two, ..."""
    for statistic in statistics:
        _check_population(structure, statistic.numerators, population)
    distinct = [s for i, s in enumerate(statistics) if s not in statistics[:i]]
    if len(distinct) > MAX_DISTINCT:
        raise LimitError(
            f"This cumulant has {len(distinct)} different arguments, and the limit is "
            f"{MAX_DISTINCT}. Try fewer."
        )
    if set(population) != {math.inf}:
        _check_finite_size(structure, statistics)

    @cache
    def in_sample(left: Pattern, right: Pattern) -> Combination:
        return multiply(structure, left, right)

    @cache
    def in_population(left: Pattern, right: Pattern) -> Combination:
        if set(population) == {math.inf}:
            return Combination.of(structure, {canonical(side_by_side(left, right)): 1})
        return _at_population(in_sample(left, right), population)

    @cache
    def moment(counts: _Counts) -> Combination:
        first = next(i for i, count in enumerate(counts) if count)
        rest = tuple(count - (i == first) for i, count in enumerate(counts))
        return (
            multiplied(moment(rest), distinct[first], in_sample) if any(rest) else distinct[first]
        )

    counts = tuple(map(list(statistics).count, distinct))
    if len(statistics) > 2:  # Each polykay of a lower moment is multiplied in the population.
        _check_population(structure, moment(counts).numerators, population)
    return _cumulant_of_moments(
        counts,
        moment,
        lambda left, right, weight: multiplied(left, right, in_population).times(weight),
        lambda parts: total(parts).reduced(),
    )


def cumulant_under(
    average: Callable[[_Value], _Value],
    arguments: Sequence[_Value],
    multiply: Callable[[Sequence[_Value]], _Value],
    times: Callable[[_Value, _Value, int], _Value],
    add: Callable[[list[_Value]], _Value],
) -> _Value:
    """The joint cumulant of the arguments, whose moments are the averages of their products."""
    distinct = [a for place, a in enumerate(arguments) if a not in arguments[:place]]

    @cache
    def moment(counts: _Counts) -> _Value:
        return average(multiply([a for a, count in zip(distinct, counts) for _ in range(count)]))

    return _cumulant_of_moments(tuple(map(list(arguments).count, distinct)), moment, times, add)


def _cumulant_of_moments(
    counts: _Counts,
    moment: Callable[[_Counts], _Value],
    times: Callable[[_Value, _Value, int], _Value],
    add: Callable[[list[_Value]], _Value],
) -> _Value:
    """The joint cumulant of some variables, each repeated as often as `counts` says.

    It is the moment of them all, less κ(B) E(the rest) for each proper subset B with the first.
    `times` multiplies two values and a whole number.
    """

    @cache
    def cumulant(counts: _Counts) -> _Value:
        first = next(i for i, count in enumerate(counts) if count)
        others = [count - (i == first) for i, count in enumerate(counts)]
        parts = [moment(counts)]
        for rest in filter(any, product(*(range(count + 1) for count in others))):
            subset = tuple(count - left for count, left in zip(counts, rest))
            ways = math.prod(map(math.comb, others, rest))
            parts.append(times(cumulant(subset), moment(rest), -ways))
        return add(parts)

    return cumulant(counts)


def population_size(factors: int, k: int, size: Size) -> Polynomial:
    """A size that is not infinite, as a polynomial."""
    if isinstance(size, str):
        return ring(factors).gen(k if size == "fixed" else factors + k)
    return ring(factors).constant(int(size))


def multiplied(
    left: Combination, right: Combination, rule: Callable[[Pattern, Pattern], Combination]
) -> Combination:
    """The product of two combinations, from a rule for the product of two patterns."""
    # Products share few denominators, so adding those alike first saves most of the lcms.
    alike: dict[str, tuple[Counter[Pattern], Polynomial]] = {}
    for a, a_weight in track(left.numerators.items(), "Multiplying"):
        for b, b_weight in right.numerators.items():
            terms, weight = rule(a, b), a_weight * b_weight
            so_far, _ = alike.setdefault(str(terms.denominator), (Counter(), terms.denominator))
            for pattern, numerator in terms.numerators.items():
                so_far[pattern] += numerator * weight
    parts = [Combination(*part) for part in alike.values()] or [left.times(0)]
    return total(parts).times(1, left.denominator * right.denominator).reduced()


def _check_finite_size(structure: Structure, statistics: Sequence[Combination]) -> None:
    """Finite populations double the variables, and make a component a sum of polykays."""
    firsts = [max(statistic.numerators, key=degree_of) for statistic in statistics]
    degree, most = sum(map(degree_of, firsts)), MAX_FINITE_DEGREE[len(firsts[0]) > 1]
    if len(statistics) > 2 and degree > most:
        raise LimitError(
            f"This cumulant has degree {degree}, and the limit in finite populations is {most}. "
            "Try a lower degree, or infinite populations."
        )
    products = math.prod(len(statistic.numerators) for statistic in statistics)
    if products > 1 and (terms := products * 3 ** len(structure)) > MAX_FINITE_TERMS:
        raise LimitError(
            f"In these populations this has about {terms:,} terms to add, and the limit is "
            f"{MAX_FINITE_TERMS:,}. Try fewer finite or fixed factors."
        )


def _check_population(
    structure: Structure, patterns: Iterable[Pattern], population: Sequence[Size]
) -> None:
    for k, (name, size) in enumerate(zip(structure.names, population)):
        needs = {pattern: levels_needed(structure, pattern)[k] for pattern in patterns}
        if needs and not isinstance(size, str) and size < (most := max(needs.values())):
            raise InputError(
                f"{key_of(max(needs, key=needs.__getitem__))} needs {most} levels of {name}, and "
                f"its population has {size}. Give a larger population."
            )


def _at_population(terms: Combination, population: Sequence[Size]) -> Combination:
    """Put the population's sizes in place of the level counts."""
    context, factors = ring(len(population)), len(population)
    images = list(context.gens())
    for k, size in enumerate(population):
        if size != math.inf:
            images[k] = population_size(factors, k, size)
    top = terms.denominator.degrees()
    infinite = [k for k, size in enumerate(population) if size == math.inf]

    def substitute(polynomial: Polynomial) -> Polynomial:
        # No numerator outgrows the denominator, so a limit is a ratio of leading terms.
        leading = {
            tuple(0 if k in infinite else power for k, power in enumerate(powers)): coefficient
            for powers, coefficient in polynomial.terms()
            if all(powers[k] == top[k] for k in infinite)
        }
        return context.from_dict(leading).compose(*images)

    numerators = {pattern: substitute(own) for pattern, own in terms.numerators.items()}
    return Combination(without_zeros(numerators), substitute(terms.denominator))
