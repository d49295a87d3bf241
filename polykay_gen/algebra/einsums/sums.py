"""A sum is a product of values, added over every index that is not free."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from polykay_gen.algebra.einsums.labelling import least_order, linked
from polykay_gen.algebra.einsums.sources import Effect, GroupSize, Source
from polykay_gen.algebra.polynomials import Combination, Polynomial, without_zeros


class Role(IntEnum):
    FREE = 0
    ANY = 1
    """It runs over every level."""
    DISTINCT = 2
    """It avoids the levels of the free and distinct indices with its own factor and parents."""


class Index(NamedTuple):
    factor: int
    role: Role
    number: int


class Value(NamedTuple):
    source: Source
    indices: tuple[Index, ...]


Sum = tuple[Value, ...]
"""In its canonical spelling, unless a function says otherwise. With no value it is 1."""


def indices_of(values: Iterable[Value]) -> list[Index]:
    return list(dict.fromkeys(index for value in values for index in value.indices))


def bound_indices(values: Iterable[Value]) -> list[Index]:
    return [index for index in indices_of(values) if index.role]


def unbound_indices(values: Iterable[Value]) -> list[Index]:
    """The free ones, in the order of a result's axes."""
    return sorted(index for index in indices_of(values) if not index.role)


def renamed(values: Iterable[Value], names: Mapping[Index, Index]) -> Sum:
    """The result is not yet canonical."""
    return tuple(
        Value(source, tuple([names.get(i, i) for i in indices])) for source, indices in values
    )


def side_by_side(left: Sum, right: Sum) -> Sum:
    """The product of two sums, in which they share only free indices. It is not yet canonical."""
    shift = 1 + max((index.number for index in bound_indices(left)), default=-1)
    moved = {index: index._replace(number=index.number + shift) for index in bound_indices(right)}
    return left + renamed(right, moved)


def connected_parts(values: Iterable[Value]) -> list[Sum]:
    """The sum is the product of these, because they share no bound index."""
    return linked(values, lambda value: [index for index in value.indices if index.role])


@lru_cache(maxsize=1 << 16)
def canonical(values: Sum) -> Sum:
    """One spelling for all those that differ only in their order and in their bound indices."""
    spelled: list[Value] = []
    taken: Counter[int] = Counter()
    for part in sorted(_canonical_part(_numbered(part)) for part in connected_parts(values)):
        bound = bound_indices(part)
        moved = {i: Index(i.factor, i.role, i.number + taken[i.factor]) for i in bound}
        spelled += renamed(part, moved)
        taken.update(index.factor for index in bound)
    return tuple(spelled)


def simplified(values: Sum) -> Sum | None:
    """The canonical spelling, or None if the sum is 0 because it reads an absent diagonal."""
    kept = list(values)
    for value in values:
        source, indices = value
        if isinstance(source, Effect) and source.hollow and source.pair_axes:
            if indices[source.pair_axes[0]] == indices[source.pair_axes[1]]:
                return None
        elif isinstance(source, GroupSize) and source.power == 1:
            inverse = Value(replace(source, power=-1), indices)
            if inverse in kept:
                kept.remove(inverse)
                kept.remove(value)
    return canonical(tuple(kept))


def sums_to_zero(values: Sum, is_whole: Callable[[int], bool] = lambda k: True) -> bool:
    """Whether an effect stands alone under a sum along which it is centred.

    `is_whole` tells the factors whose sums run over the very levels that were centred.
    """
    uses = Counter(index for value in values for index in value.indices)
    for source, indices in values:
        for axes in source.zero_sums:
            along = [indices[axis] for axis in axes]
            if all(i.role == Role.ANY and uses[i] == 1 and is_whole(i.factor) for i in along):
                return True
    return False


def collected(terms: Iterable[tuple[Sum, Polynomial]], denominator: Polynomial) -> Combination:
    """Add up terms that need not be canonical."""
    found: Counter[Sum] = Counter()
    for values, numerator in terms:
        if (spelled := simplified(values)) is not None:
            found[spelled] += numerator
    return Combination(without_zeros(found), denominator)


def rewritten(terms: Combination, change: Callable[[Sum], Sum]) -> Combination:
    changed = ((change(values), numerator) for values, numerator in terms.numerators.items())
    return collected(changed, terms.denominator)


def multiplied(left: Combination, right: Combination) -> Combination:
    products = (
        (side_by_side(a, b), a_numerator * b_numerator)
        for a, a_numerator in left.numerators.items()
        for b, b_numerator in right.numerators.items()
    )
    return collected(products, left.denominator * right.denominator).reduced()


def factors(values: Sum) -> Iterator[tuple[Sum, tuple[Index, ...]]]:
    """A product's connected sums, with their free indices numbered from 0, and those indices."""
    for part in connected_parts(values):
        free = tuple(unbound_indices(part))
        numbered = {
            index: Index(index.factor, Role.FREE, [i.factor for i in free[:n]].count(index.factor))
            for n, index in enumerate(free)
        }
        yield canonical(renamed(part, numbered)), free


def shortest_first(values: Sum) -> tuple[int, int, Sum]:
    return len(values), len(bound_indices(values)), values


def sources_of(terms: Combination) -> list[Source]:
    return sorted({value.source for values in terms.numerators for value in values})


def _numbered(values: Sum, order: Iterable[Index] = ()) -> Sum:
    """Number each factor's bound indices from 0, by default in their order of appearance."""
    taken: Counter[int] = Counter()
    names = {}
    for index in order or bound_indices(values):
        names[index] = Index(index.factor, index.role, taken[index.factor])
        taken[index.factor] += 1
    return renamed(values, names)


@lru_cache(maxsize=1 << 17)
def _canonical_part(values: Sum) -> Sum:
    bound = bound_indices(values)
    free = unbound_indices(values)
    vertex = {index: place - len(free) for place, index in enumerate([*free, *bound])}
    sources = sorted({value.source for value in values})
    edges = [
        (sources.index(source), source.symmetric_axes, tuple(vertex[i] for i in indices))
        for source, indices in values
    ]
    order = least_order(edges, [index[:2] for index in bound], labelled=len(free))
    return tuple(sorted(map(_oriented, _numbered(values, [bound[place] for place in order]))))


def _oriented(value: Value) -> Value:
    indices, axes = list(value.indices), value.source.symmetric_axes
    for axis, index in zip(axes, sorted(indices[axis] for axis in axes)):
        indices[axis] = index
    return Value(value.source, tuple(indices))
