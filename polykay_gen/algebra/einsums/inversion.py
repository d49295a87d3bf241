"""Between averages over independent indices, means over distinct ones, and unrestricted sums.

A mean over distinct indices has the same expectation in a sample as in its population. So an
estimator comes from writing the population's averages as such means, and those means as the
sample's sums. Both steps move one index at a time, and collect like terms as they go.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from math import prod

from polykay_gen.algebra.einsums.sources import Effect, GroupSize
from polykay_gen.algebra.einsums.sums import (
    Index,
    Role,
    Sum,
    Value,
    bound_indices,
    collected,
    renamed,
    rewritten,
    simplified,
    sums_to_zero,
)
from polykay_gen.algebra.polynomials import Combination, Polynomial, ring, without_zeros
from polykay_gen.errors import InputError, LimitError
from polykay_gen.lattice.structure import Structure
from polykay_gen.progress import track

Sizes = Mapping[int, Polynomial | None]
"""Each factor's number of levels, or None if that is infinite."""

Parents = tuple[Index, ...]
Levels = Mapping[Index, Parents]
"""Free indices that stand for different levels, each with the indices that nest it."""

_Move = Callable[[Sum], Iterable[tuple[Sum, Polynomial]]]
_UNUSED = 1 << 20


class Inversion:
    """`most_steps` bounds the work, in terms that are visited."""

    def __init__(self, structure: Structure, unequal: Collection[int], most_steps: float) -> None:
        self.structure, self.unequal = structure, unequal
        self._steps, self._most_steps = 0, most_steps
        self._counts = ring(len(structure)).gens()
        self.sample: Sizes = dict(enumerate(self._counts[: len(structure)]))

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self._most_steps:
            raise LimitError(
                f"Deriving this takes more terms than the limit of {self._most_steps:,}. Try a "
                "lower degree, fewer sampled factors or --symmetric. For an error bar, se(...) "
                "takes far fewer than var(...)."
            )

    def means(self, averages: Combination, sizes: Sizes, levels: Levels) -> Combination:
        """Make the indices of the factors in `sizes` distinct."""
        terms = averages
        for k in (k for k in self.structure.outer_first if k in sizes):
            size = sizes[k]
            if size is None:  # Independent draws never meet.
                terms = rewritten(terms, partial(_in_role, factor=k, role=Role.DISTINCT))
                continue
            if not self._is_group_size(k, size):
                terms = self._divided(terms, sizes, partial(_independent_tuples, factor=k))
            move = partial(self._make_distinct, factor=k, size=size, levels=levels)
            terms = self._moved(terms, k, Role.ANY, move)
        return rewritten(terms, lambda values: tuple(_by_diagonal(v, sizes) for v in values))

    def sums(self, means: Combination, levels: Levels) -> Combination:
        """The sample's means as unrestricted sums, by Möbius inversion."""
        weighted = rewritten(means, self._with_group_sizes) if self.unequal else means
        equal = {k: n for k, n in self.sample.items() if k not in self.unequal}
        return self._released(weighted, equal, levels).reduced()

    def averages(self, means: Combination, sizes: Sizes, levels: Levels) -> Combination:
        """The inverse of `means`. Here `sizes` has every factor."""
        finite = {k: size for k, size in sizes.items() if size is not None}
        terms = self._possible(means, finite)
        for k in set(sizes) - set(finite):
            terms = rewritten(terms, partial(_in_role, factor=k, role=Role.ANY))
        terms = self._released(terms, finite, levels)
        scaled = {
            values: numerator * prod(finite.get(i.factor, 1) for i in bound_indices(values))
            for values, numerator in terms.numerators.items()
        }
        return Combination(scaled, terms.denominator).reduced()

    def parents(self, values: Sum, index: Index) -> Parents:
        nesting = self.structure.nesting[index.factor]
        if not nesting:
            return ()
        indices = next(value.indices for value in values if index in value.indices)
        return tuple(sorted(other for other in indices if other.factor in nesting))

    def most_distinct(self, values: Sum, factor: int) -> int:
        """The most distinct indices of a factor under one parent."""
        distinct = _having(values, factor, Role.DISTINCT)
        return max(Counter(self.parents(values, i) for i in distinct).values(), default=0)

    def with_plain_weights(self, means: Combination) -> Combination:
        """Write a group's (n − m)/n as 1 − m/n, unless a mean's divisor will cancel the n − m.

        Equal weights then look equal, so that terms cancel here and not in floating point.
        """

        def expanded(values: Sum, numerator: Polynomial) -> Iterator[tuple[Sum, Polynomial]]:
            for size, parents in values:
                if not isinstance(size, GroupSize) or size.power < 0:
                    continue
                if len(self._distinct_under(values, size.factor, parents)) <= size.shift:
                    rest = list(values)
                    rest.remove(Value(size, parents))
                    yield from expanded(tuple(rest), numerator * -size.shift)
                    rest.remove(_group_size(size.factor, parents, 0, -1))
                    yield from expanded(tuple(rest), numerator)
                    return
            yield values, numerator

        terms = (term for entry in means.numerators.items() for term in expanded(*entry))
        return collected(terms, means.denominator)

    def _released(self, means: Combination, sizes: Sizes, levels: Levels) -> Combination:
        terms = self._divided(means, sizes, partial(self._tuples, levels=levels))
        kept = {values: c for values, c in terms.numerators.items() if not sums_to_zero(values)}
        terms = Combination(kept, terms.denominator)
        for k in reversed(self.structure.outer_first):
            move = partial(self._release, factor=k, levels=levels)
            terms = self._moved(terms, k, Role.DISTINCT, move)
        return terms

    def _moved(self, terms: Combination, factor: int, role: Role, move: _Move) -> Combination:
        """Repeat a move that leaves fewer of a factor's indices in a role, until none is left."""
        by_count: dict[int, Counter[Sum]] = defaultdict(Counter)
        for values, numerator in terms.numerators.items():
            by_count[len(_having(values, factor, role))][values] = numerator
        for count in range(max(by_count, default=0), 0, -1):
            waiting = without_zeros(by_count.pop(count, {}))
            self.spend(len(waiting))
            for values, numerator in track(waiting.items(), "Inverting"):
                for image, weight in move(values):
                    if (spelled := simplified(image)) is not None:
                        by_count[count - 1][spelled] += numerator * weight
        return Combination(without_zeros(by_count[0]), terms.denominator)

    def _make_distinct(
        self, values: Sum, factor: int, size: Polynomial, levels: Levels
    ) -> Iterator[tuple[Sum, Polynomial]]:
        """An independent index meets one of the m others, or falls on one of size − m levels."""
        index = _having(values, factor, Role.ANY)[0]
        others = self._avoided(values, index, levels)
        remaining: Sum = ()
        weight = size - len(others)
        if self._is_group_size(factor, size):
            parents = self.parents(values, index)
            values += (_group_size(factor, parents, 0, -1),)
            remaining, weight = (_group_size(factor, parents, len(others), 1),), 1
        yield renamed(values + remaining, {index: Index(factor, Role.DISTINCT, _UNUSED)}), weight
        for other in others:
            yield renamed(values, {index: other}), 1

    def _release(self, values: Sum, factor: int, levels: Levels) -> Iterator[tuple[Sum, int]]:
        """The sum over the levels that an index does not avoid is that over all, less those."""
        uses = Counter(index for value in values for index in value.indices)
        # An index that stands once is first, because its unrestricted sum is often 0.
        index = min(_having(values, factor, Role.DISTINCT), key=uses.__getitem__)
        unrestricted = renamed(values, {index: Index(factor, Role.ANY, _UNUSED)})
        if not sums_to_zero(unrestricted):
            yield unrestricted, 1
        for other in self._avoided(values, index, levels):
            yield renamed(values, {index: other}), -1

    def _avoided(self, values: Sum, index: Index, levels: Levels) -> list[Index]:
        parents = self.parents(values, index)
        free = [i for i in levels if i.factor == index.factor and levels[i] == parents]
        return free + [i for i in self._distinct_under(values, index.factor, parents) if i != index]

    def _distinct_under(self, values: Sum, factor: int, parents: Parents) -> list[Index]:
        distinct = _having(values, factor, Role.DISTINCT)
        return [index for index in distinct if self.parents(values, index) == parents]

    def _tuples(self, values: Sum, levels: Levels) -> Counter[tuple[int, int]]:
        """A mean's number of terms: the power of n_k − j, for each factor k and shift j."""
        return Counter((index.factor, shift) for index, shift in self._shifts(values, levels))

    def _shifts(self, values: Sum, levels: Levels) -> Iterator[tuple[Index, int]]:
        """Each bound index, and how many levels those before it have taken."""
        taken = Counter((index.factor, parents) for index, parents in levels.items())
        for index in bound_indices(values):
            if index.role == Role.DISTINCT:
                group = index.factor, self.parents(values, index)
                yield index, taken[group]
                taken[group] += 1
            else:
                yield index, 0

    def _with_group_sizes(self, values: Sum) -> Sum:
        return values + tuple(
            _group_size(index.factor, self.parents(values, index), shift, -1)
            for index, shift in self._shifts(values, {})
            if index.factor in self.unequal
        )

    def _is_group_size(self, factor: int, size: Polynomial) -> bool:
        return factor in self.unequal and size == self._counts[factor]

    def _divided(
        self, terms: Combination, sizes: Sizes, divisor: Callable[[Sum], Counter[tuple[int, int]]]
    ) -> Combination:
        """Divide each term by its own product of sizes less shifts."""
        divisors = {values: divisor(values) for values in terms.numerators}
        common: Counter[tuple[int, int]] = Counter()
        for roots in divisors.values():
            common |= roots

        @cache
        def expanded(roots: tuple[tuple[int, int], ...]) -> Polynomial:
            return prod(size - j for k, j in roots if (size := sizes.get(k)) is not None)

        numerators = {
            values: terms.numerators[values] * expanded(tuple((common - roots).elements()))
            for values, roots in divisors.items()
        }
        return Combination(numerators, terms.denominator * expanded(tuple(common.elements())))

    def _possible(self, means: Combination, sizes: Mapping[int, Polynomial]) -> Combination:
        """Leave out the means that need more levels than a population, or any sample of it, has."""
        kept = dict(means.numerators)
        for k in (k for k in sizes if sizes[k].is_constant()):
            size = int(sizes[k].leading_coefficient())
            for values in [values for values in kept if self.most_distinct(values, k) > size]:
                common = kept[values].gcd(means.denominator)
                if (kept.pop(values) / common).subs({k: size}) != 0:
                    raise InputError(
                        f"This needs {self.most_distinct(values, k)} levels of "
                        f"{self.structure.names[k]}, and its population has {size}. Give a larger "
                        "population."
                    )
        return collected(kept.items(), means.denominator)


def _having(values: Sum, factor: int, role: Role) -> list[Index]:
    return [i for i in bound_indices(values) if i.factor == factor and i.role == role]


def _independent_tuples(values: Sum, factor: int) -> Counter[tuple[int, int]]:
    return Counter({(factor, 0): len(_having(values, factor, Role.ANY))})


def _in_role(values: Sum, factor: int, role: Role) -> Sum:
    bound = (index for index in bound_indices(values) if index.factor == factor)
    return renamed(values, {index: index._replace(role=role) for index in bound})


def _group_size(factor: int, parents: Parents, shift: int, power: int) -> Value:
    factors = tuple(index.factor for index in parents)
    return Value(GroupSize(factors, factor, shift, 1 if power > 0 else -1), parents)


def _by_diagonal(value: Value, distinct: Collection[int]) -> Value:
    """Once a pair array's indices are distinct or equal, it is read off its diagonal or on it."""
    source, indices = value
    if not isinstance(source, Effect) or not source.pair_axes:
        return value
    first, second = source.pair_axes
    if indices[first] == indices[second]:
        factors = source.factors[:second] + source.factors[second + 1 :]
        diagonal = replace(source, factors=factors, part="diagonal")
        return Value(diagonal, indices[:second] + indices[second + 1 :])
    if source.factors[first] in distinct:
        return Value(replace(source, hollow=True), indices)
    return value
