"""Averages over indices, such as E_i(y[i,a] y[i,b]), and the moments that are made of them.

While an index is free, its positions hold a mark in its factor's row. Averaging over the index
turns the mark into an ordinary block. An expression with no free index is then a combination of
patterns in the basis ``averages``.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from math import comb, prod

from polykay_gen.algebra.effects import polykay_in_effect_sums
from polykay_gen.algebra.polynomials import Combination, ring
from polykay_gen.algebra.quantities import Population, Quantity, relabelled
from polykay_gen.algebra.sampling import cumulant_under
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.partitions import SYMBOLS, block_sizes, blocks, from_sizes, relabel
from polykay_gen.lattice.patterns import CONSTANT, Pattern, with_row
from polykay_gen.lattice.structure import Stratum, Structure

_FIRST_MARK = 0xE000  # Unicode's private area: no block or response has such a symbol.


def value(structure: Structure, indices: Mapping[int, int], responses: Pattern) -> Quantity:
    """One value of an array. `indices` numbers the free index of each of its factors."""
    rows = tuple(_mark(indices[k]) if k in indices else "0" for k in range(len(structure)))
    return Quantity(Combination.of(structure, {rows + responses: 1}), "averages")


def averaged(quantity: Quantity, factor: int, index: int) -> Quantity:
    def bound(pattern: Pattern) -> Pattern:
        if pattern == CONSTANT:
            return pattern
        row = relabel(pattern[factor].replace(_mark(index), SYMBOLS[-1]))
        return canonical(with_row(pattern, factor, row))

    images = {pattern: {bound(pattern): 1} for pattern in quantity.terms.numerators}
    return Quantity(relabelled(quantity.terms, images), "averages")


def cumulant(
    population: Population, arguments: Sequence[Quantity], average: Callable[[Quantity], Quantity]
) -> Quantity:
    """The joint cumulant of the arguments, under an average over some of their free indices."""
    return cumulant_under(
        average,
        arguments,
        population.product_of,
        lambda left, right, weight: population.product(left, right).times(weight),
        population.sum,
    )


def central_moment(structure: Structure, cell: Stratum, order: int, response: str) -> Quantity:
    """The average of (y − its average)^order, over the cells of the factors in `cell`."""
    weights: Counter[Pattern] = Counter()
    for shared in range(order + 1):
        pattern = _in_one_cell(structure, cell, shared, order, response)
        weights[pattern] += comb(order, shared) * (-1) ** (order - shared)
    nonzero = {pattern: weight for pattern, weight in weights.items() if weight}
    return Quantity(Combination.of(structure, nonzero), "averages")


def power_sum(structure: Structure, cell: Stratum, order: int, response: str) -> Quantity:
    pattern = _in_one_cell(structure, cell, order, order, response)
    cells = prod(ring(len(structure)).gen(k) for k in cell)
    return Quantity(Combination.of(structure, {pattern: 1}).times(cells), "averages")


def polykay_of_deviates(structure: Structure, sizes: Sequence[int], response: str) -> Quantity:
    """One factor's polykay of y − mean (Dwyer 1964): its form in effect sums, at a mean of 0."""
    sample, n = Population.sample(structure), ring(1).gen(0)
    form = polykay_in_effect_sums(structure, (from_sizes(sorted(sizes, reverse=True)),))
    parts = [
        sample.product_of(
            central_moment(structure, (0,), order, response).times(n) for order in block_sizes(row)
        ).times(weight, form.denominator)
        for (row,), weight in form.numerators.items()
        if 1 not in block_sizes(row)
    ]
    return sample.sum(parts or [sample.constant(0)])


def in_central_moments(averages: Combination) -> Combination:
    """One factor's products of raw moments. In the result a singleton is the mean."""
    return relabelled(averages, {p: _about_the_mean(p) for p in averages.numerators})


def _about_the_mean(pattern: Pattern) -> Mapping[Pattern, int]:
    """Write each y as (y − μ) + μ. A first central moment is 0."""
    if pattern == CONSTANT:
        return {pattern: 1}
    marks = pattern[1] if len(pattern) > 1 else "A" * len(pattern[0])
    choices = []
    for positions in blocks(pattern[0]).values():
        counts = Counter(marks[p] for p in positions)
        options = []
        for kept in product(*(range(count + 1) for count in counts.values())):
            central = Counter(dict(zip(counts, kept)))
            if central.total() != 1:
                parts = ["".join(central.elements()), *(counts - central).elements()]
                options.append((parts, prod(map(comb, counts.values(), kept))))
        choices.append(options)
    found: Counter[Pattern] = Counter()
    for choice in product(*choices):
        parts = [part for own, _ in choice for part in own if part]
        rows = (from_sizes(map(len, parts)), "".join(parts))[: len(pattern)]
        found[canonical(rows)] += prod(ways for _, ways in choice)
    return found


def _in_one_cell(
    structure: Structure, cell: Stratum, shared: int, degree: int, response: str
) -> Pattern:
    """The first `shared` positions read one value, and each of the others reads its own."""
    row = from_sizes([shared] * (shared > 0) + [1] * (degree - shared))
    rows = [row if k in cell else SYMBOLS[:degree] for k in range(len(structure))]
    return canonical((*rows, *filter(None, [response * degree])))


def _mark(index: int) -> str:
    return chr(_FIRST_MARK + index)
