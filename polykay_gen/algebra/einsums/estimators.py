"""From averages to an estimator in the sample's sums, and to its change without one level."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from math import inf

from polykay_gen.algebra.einsums.inversion import Inversion, Levels, Sizes
from polykay_gen.algebra.einsums.sources import Delta, Effect, MeanProduct
from polykay_gen.algebra.einsums.splitting import Splitter
from polykay_gen.algebra.einsums.sums import (
    Index,
    Role,
    Sum,
    Value,
    bound_indices,
    multiplied,
    renamed,
    rewritten,
    sources_of,
)
from polykay_gen.algebra.polynomials import Combination, ring, total
from polykay_gen.algebra.sampling import Size, cumulant_under, population_size
from polykay_gen.errors import LimitError


def left_out(factor: int) -> Index:
    """The free index of the level that the jackknife leaves out."""
    return Index(factor, Role.FREE, -1)


class Estimators:
    """Quantities are combinations of averages: the population's, or for a statistic the sample's.

    `free` has the free indices of a quantity, each with those that nest it.
    """

    def __init__(self, inversion: Inversion, sizes: Sequence[Size]) -> None:
        self._inversion, self._structure = inversion, inversion.structure
        self._fixed = {k for k, size in enumerate(sizes) if size == "fixed"}
        self._population: Sizes = {
            k: None if size == inf else population_size(len(sizes), k, size)
            for k, size in enumerate(sizes)
        }

    def in_sums(
        self, averages: Combination, is_parameter: bool, free: Levels, without: int | None = None
    ) -> Combination:
        """The shortest form of a statistic, or of a parameter's unbiased estimator.

        With a factor for `without`, it is how that changes when the level `left_out` is left out.
        """
        distinct = self._distinct(averages, is_parameter, without)
        owner = self._population if is_parameter else self._inversion.sample

        def at_distinct_levels(terms: Combination, levels: Levels) -> Combination:
            means = self._inversion.means(terms, {k: owner[k] for k in distinct}, levels)
            return self.of_means(self._with_joined_powers(means), levels, without)

        meeting = {index: parents for index, parents in free.items() if index.factor in distinct}
        return _with_deltas(averages, meeting, {}, at_distinct_levels)

    def of_means(self, means: Combination, levels: Levels, without: int | None) -> Combination:
        """The shortest form of a combination of the sample's means."""

        def length(terms: Combination) -> int:
            return len(self._inversion.sums(terms, levels).numerators)

        means = Splitter(self._inversion, self._fixed, length).shortest(means.reduced())
        whole = self._inversion.sums(means, levels)
        if without is None:
            return whole
        counts = list(ring(len(self._structure)).gens())
        counts[without] -= 1
        numerators = {values: c.compose(*counts) for values, c in means.numerators.items()}
        fewer = Combination(numerators, means.denominator.compose(*counts))
        after = self._inversion.sums(fewer, {**levels, left_out(without): ()})
        return total([after, whole.times(-1)]).reduced()

    def statistic(self, parameter: Combination, free: Levels) -> Combination:
        """A parameter's unbiased estimator, as the sample's averages."""
        return self._inherited(parameter, self._population, self._inversion.sample, free)

    def sampling_cumulant(self, statistics: Sequence[Combination], free: Levels) -> Combination:
        """The joint cumulant of some statistics over all samples, as the population's averages."""

        def expectation(statistic: Combination) -> Combination:
            return self._inherited(statistic, self._inversion.sample, self._population, free)

        return self.cumulant(statistics, expectation)

    def cumulant(
        self, arguments: Sequence[Combination], average: Callable[[Combination], Combination]
    ) -> Combination:
        return cumulant_under(
            average,
            arguments,
            self.product,
            lambda left, right, weight: self.product([left, right]).times(weight),
            lambda parts: total(parts).reduced(),
        )

    def product(self, factors: Sequence[Combination]) -> Combination:
        result = Combination.of(self._structure, {(): 1})
        for factor in factors:
            self._inversion.spend(len(result.numerators) * len(factor.numerators) // 4)
            result = multiplied(result, factor)
        return result

    def _inherited(
        self, averages: Combination, source: Sizes, target: Sizes, free: Levels
    ) -> Combination:
        """The same means, as averages of the other of the sample and the population."""
        distinct = self._distinct(averages, is_parameter=True)
        levels = {index: parents for index, parents in free.items() if index.factor in distinct}
        if len(levels) > len({index.factor for index in levels}) or _powers(averages):
            raise LimitError(
                "estimator, E, var, cov and cum take neither a high power of an average, nor two "
                "free indices of a factor that nests a sampled one. For an error bar, use se(...)."
            )
        means = self._inversion.means(averages, {k: source[k] for k in distinct}, levels)
        return self._inversion.averages(means, target, levels)

    def _distinct(
        self, averages: Combination, is_parameter: bool, without: int | None = None
    ) -> Collection[int]:
        """The factors whose indices must be told apart. A fixed one seldom is among them."""
        factors = set() if without is None else {without}
        if is_parameter:
            bound = {i.factor for values in averages.numerators for i in bound_indices(values)}
            factors |= (bound | {power.factor for power in _powers(averages)}) - self._fixed
        for source in sources_of(averages):
            if isinstance(source, Effect) and source.hollow:
                factors.add(source.factors[source.pair_axes[0]])
        return factors.union(*(self._structure.nesting[k] for k in factors))

    def _with_joined_powers(self, means: Combination) -> Combination:
        """A high power uses up its group's levels, so no other value may share the group."""

        def group(value: Value, factor: int) -> list[Index]:
            return sorted(i for i in value.indices if i.factor in self._structure.nesting[factor])

        def joined(values: Sum) -> Sum:
            powers: Counter[tuple[MeanProduct, tuple[Index, ...]]] = Counter()
            for source, indices in values:
                if isinstance(source, MeanProduct):
                    powers[replace(source, power=0), indices] += source.power
            result = [value for value in values if not isinstance(value.source, MeanProduct)]
            for (source, indices), power in powers.items():
                k, value = source.factor, Value(replace(source, power=power), indices)
                if any(k in _reached(v) and group(v, k) == group(value, k) for v in result):
                    raise LimitError(
                        f"A high power of an average over {self._structure.names[k]} cannot be "
                        "multiplied by other values of the same levels. Try a lower power."
                    )
                result.append(value)
            return tuple(result)

        return rewritten(means, joined) if _powers(means) else means


def _powers(terms: Combination) -> list[MeanProduct]:
    return [source for source in sources_of(terms) if isinstance(source, MeanProduct)]


def _reached(value: Value) -> tuple[int, ...]:
    source = value.source
    if isinstance(source, MeanProduct):
        return (*source.factors, source.factor)
    return source.factors if isinstance(source, Effect) else ()


def _with_deltas(
    averages: Combination,
    waiting: Levels,
    levels: Levels,
    estimator: Callable[[Combination, Levels], Combination],
) -> Combination:
    """The estimator for free indices on different levels, corrected where two of them meet."""
    if not waiting:
        return estimator(averages, levels)
    index = min(waiting, key=lambda i: (len(waiting[i]), i))
    others = {i: parents for i, parents in waiting.items() if i != index}
    apart = _with_deltas(averages, others, {**levels, index: waiting[index]}, estimator)
    parts = [apart]
    for met in (i for i in levels if i.factor == index.factor and levels[i] == waiting[index]):
        delta = Value(Delta((index.factor,) * 2), (met, index))
        joined = partial(renamed, names={index: met})
        under = {i: tuple(met if p == index else p for p in others[i]) for i in others}
        together = _with_deltas(rewritten(averages, joined), under, levels, estimator)
        change = total([together, rewritten(apart, joined).times(-1)])
        parts.append(multiplied(change, Combination({(delta,): 1}, 1)))
    return total(parts).reduced()
