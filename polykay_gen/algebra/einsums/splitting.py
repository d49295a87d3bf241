"""The shortest form: split an array into effects only where that cancels something.

Suppose that an estimator is 0 for every array that is constant along some factors. Then its terms
cancel when the data are nearly constant along them, and digits are lost. Writing the array as its
mean over those factors plus the rest makes them cancel exactly. Elsewhere a split adds only terms.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations, count, product
from typing import NamedTuple

from polykay_gen.algebra.einsums.inversion import Inversion
from polykay_gen.algebra.einsums.sources import Effect, PairPart, Source
from polykay_gen.algebra.einsums.sums import (
    Sum,
    Value,
    collected,
    indices_of,
    rewritten,
    sources_of,
    sums_to_zero,
)
from polykay_gen.algebra.polynomials import Combination, total

# With more factors or arrays than these, only some of their subsets are tried.
_FEW_FACTORS = 8
_FEW_ARRAYS = 4


class _Piece(NamedTuple):
    source: Effect
    axes: tuple[int, ...]
    """The axes of the whole whose indices it takes."""


class _Split(NamedTuple):
    """An array is the sum of some pieces with fewer axes, and a rest. No rest stands for 0."""

    pieces: list[_Piece]
    rest: Effect | None


_Pieces = Mapping[Source, list[_Piece]]


class Splitter:
    """It works on means, in which an index that no value has any more just drops out.

    The result holds for any subsample too, with the effects of the whole sample.
    """

    def __init__(
        self, inversion: Inversion, fixed: Collection[int], length: Callable[[Combination], int]
    ) -> None:
        """`length` gives the number of sums that some means come to."""
        self._inversion, self._structure = inversion, inversion.structure
        self._fixed, self._length = fixed, length
        self._free: set[int] = set()
        """Factors with only free indices. A mean over one would let a level spoil the others."""

    def shortest(self, means: Combination) -> Combination:
        indices = {index for values in means.numerators for index in indices_of(values)}
        bound = {index.factor for index in indices if index.role}
        self._free = {index.factor for index in indices} - bound
        means = self._less_shift_of_levels(self._less_shared_shifts(means))
        for k in reversed(self._structure.outer_first):
            if k in self._inversion.unequal:
                along = {k, *self._structure.nested[k]}
                having = [source for source in _effects(means) if k in source.factors]
                means = self._applied(means, {s: _split(s, along) for s in having})
                means = self._inversion.with_plain_weights(means)
        before = None
        while means is not before:
            before = means
            for along in self._factor_sets():
                if self._free.isdisjoint(along):
                    means = self._split_along(means, along)
        return self._in_mean_squares(means) if _degree(means) <= 2 else means

    def _factor_sets(self) -> list[set[int]]:
        """The sets that can be averaged over, which hold all that they nest. Small ones first."""
        structure, every = self._structure, set(range(len(self._structure)))
        if len(structure) > _FEW_FACTORS:
            return [*({k, *structure.nested[k]} for k in sorted(every)), every]
        return [*(every - set(stratum) for stratum in structure.strata[-2::-1]), every]

    def _split_along(self, means: Combination, along: set[int]) -> Combination:
        for source in _effects(means):
            if along.intersection(source.factors) == {_pair_factor(source)}:
                means = self._split_pair(means, source)
        means_along = {s: mean for s in _effects(means) if (mean := _mean(s, along))}
        cancelling = [s for s, mean in means_along.items() if self._cancels(means, {s: [mean]})]
        if not cancelling and len(means_along) > 1:
            together: _Pieces = {source: [mean] for source, mean in means_along.items()}
            cancelling = list(means_along) if self._cancels(means, together) else []
        return self._applied(means, {source: _split(source, along) for source in cancelling})

    def _split_pair(self, means: Combination, source: Effect) -> Combination:
        """Into row and column effects. Off the diagonal, those need three levels."""
        factor = source.factors[source.pair_axes[0]]
        levels = max(self._inversion.most_distinct(values, factor) for values in means.numerators)
        if source.part == "residual" or (source.hollow and levels < 3):
            return means
        margins = [_pair_piece(source, "row"), _pair_piece(source, "column")]
        trials = [margins] if source.symmetric else [[margin] for margin in margins]
        if not any(self._cancels(means, {source: pieces}) for pieces in trials):
            return means
        pieces = margins if source.part else [*margins, _pair_piece(source, "mean")]
        rest = _normal(replace(source, part="residual"))
        return self._applied(means, {source: _Split(pieces, rest)})

    def _in_mean_squares(self, means: Combination) -> Combination:
        """Readers know a quadratic in effects, so it is split wherever that adds no term."""
        for k in reversed(self._structure.outer_first):
            along = {k, *self._structure.nested[k]}
            if not self._free.isdisjoint(along):
                continue
            having = (s for s in _effects(means) if k in s.factors and not s.pair_axes)
            split = self._applied(means, {source: _split(source, along) for source in having})
            if self._length(split) <= self._length(means):
                means = split
        return means

    def _less_shared_shifts(self, means: Combination) -> Combination:
        """Take one origin off the fewest arrays whose common shift changes nothing."""
        arrays = [source for source in _effects(means) if source.is_data_or_diagonal]
        sizes = range(2, len(arrays) + 1) if len(arrays) <= _FEW_ARRAYS else (2, len(arrays))
        for sources in (chosen for size in sizes for chosen in combinations(arrays, size)):
            for origin in self._origins(sources):
                pieces = {s: [_Piece(origin, _axes(s, origin.factors))] for s in sources}
                if self._ignores(means, pieces.items()) and not any(
                    self._ignores(means, [alone]) for alone in pieces.items()
                ):
                    splits = {s: _Split(pieces[s], _less(s, origin)) for s in sources}
                    return self._less_shared_shifts(self._applied(means, splits))
        return means

    def _less_shift_of_levels(self, means: Combination) -> Combination:
        """Take off what the levels of a free index share. It is never larger than any of them."""
        for along in self._factor_sets():
            for source in (s for s in _effects(means) if s.is_data and not s.pair_axes):
                factors = tuple(k for k in source.factors if k not in along)
                nearest = tuple(sorted(along.intersection(source.factors)))
                origin = replace(source, factors=factors, nearest=nearest)
                pieces = [_Piece(origin, _axes(source, factors))]
                if self._free.intersection(nearest) and self._is_left_to(means, source, pieces):
                    split = _Split(pieces, replace(source, less=origin))
                    means = self._applied(means, {source: split})
        return means

    def _is_left_to(self, means: Combination, source: Effect, pieces: list[_Piece]) -> bool:
        """Whether a shift cancels that no centring along the other factors would take off."""
        others = set(pieces[0].source.nearest) - self._free
        others -= {k for k in others if not self._free.isdisjoint(self._structure.nested[k])}
        mean = _mean(source, others)
        is_centred = mean is not None and self._cancels(means, {source: [mean]})
        return not is_centred and self._cancels(means, {source: pieces})

    def _ignores(self, means: Combination, pieces: Iterable[tuple[Effect, list[_Piece]]]) -> bool:
        """Whether adding these pieces to their arrays changes nothing."""
        return not self._derivative(means, dict[Source, list[_Piece]](pieces)).numerators

    def _origins(self, sources: Collection[Effect]) -> Iterator[Effect]:
        """One array's means for each level of the factors that all have, and then its mean."""
        first = min(sources, key=lambda source: (len(source.pair_axes), source.array))
        shared = {k for k in first.factors if all(s.factors.count(k) == 1 for s in sources)}
        for along in [set(), *self._factor_sets()]:
            kept = set(first.factors) - along
            if kept <= shared and self._free.isdisjoint(set(first.factors) - kept):
                yield _origin(first, kept).source

    def _cancels(self, means: Combination, pieces: _Pieces) -> bool:
        """Whether the terms of some degree add to 0 when these pieces replace their arrays."""
        by_degree: dict[Hashable, list[tuple[Sum, object]]] = defaultdict(list)
        self._inversion.spend(len(means.numerators))
        for values, numerator in means.numerators.items():
            if not any(value.source in pieces for value in values):
                continue
            effects = sorted(v.source for v in values if isinstance(v.source, Effect))
            choices = (list(_images(value, pieces)) or [value] for value in values)
            images = (image for image in product(*choices) if not self._vanishes(image))
            by_degree[tuple(effects)] += [(image, numerator) for image in images]
        return any(not collected(terms, 1).numerators for terms in by_degree.values())

    def _applied(self, means: Combination, splits: Mapping[Effect, _Split | None]) -> Combination:
        """By Taylor's formula, which stops as soon as the higher terms cancel."""
        made = {source: split for source, split in splits.items() if split}
        if not made:
            return means
        # An origin may be one of the arrays, so a rest that is 0 gets a name of its own too.
        rests: dict[Source, Source] = {s: made[s].rest or replace(s, array=-1) for s in made}
        pieces = {rests[source]: split.pieces for source, split in made.items()}
        orders = [_with_sources(means, rests)]
        for order in count(1):
            derivative = self._derivative(orders[-1], pieces)
            if not derivative.numerators:
                break
            numerators = {values: c / order for values, c in derivative.numerators.items()}
            orders.append(Combination(numerators, means.denominator))
        zero = {rests[source] for source, split in made.items() if not split.rest}
        whole = total(orders)
        kept = {
            values: numerator
            for values, numerator in whole.numerators.items()
            if zero.isdisjoint(value.source for value in values) and not self._vanishes(values)
        }
        return Combination(kept, whole.denominator)

    def _vanishes(self, values: Sum) -> bool:
        """Only a fixed factor's effects sum to 0 in every subsample."""
        return bool(self._fixed) and sums_to_zero(values, self._fixed.__contains__)

    def _derivative(self, means: Combination, pieces: _Pieces) -> Combination:
        self._inversion.spend(len(means.numerators))

        def terms() -> Iterator[tuple[Sum, object]]:
            for values, numerator in means.numerators.items():
                for value, times in Counter(values).items():
                    place = values.index(value)
                    for image in _images(value, pieces):
                        yield (*values[:place], image, *values[place + 1 :]), numerator * times

        return collected(terms(), means.denominator)


def _split(source: Effect, along: set[int]) -> _Split | None:
    """Into the mean over some factors and the rest. A pair's own mean must come off first."""
    mean = _mean(source, along)
    if mean is None:
        return None
    if _pair_factor(source) in along:
        return _Split([_pair_piece(source, "mean")], _normal(replace(source, part="deviation")))
    factors = tuple(sorted(along.intersection(source.factors)))
    return _Split([mean], _normal(replace(source, centred=(*source.centred, factors))))


def _mean(source: Effect, along: set[int]) -> _Piece | None:
    """None if the mean is the array itself, or is 0."""
    factors = along.intersection(source.factors)
    if not factors or any(factors.issuperset(centred) for centred in source.centred):
        return None
    axes = tuple(axis for axis, k in enumerate(source.factors) if k not in factors)
    if _pair_factor(source) in factors:
        if source.part:
            return None
        source = _pair_piece(source, "mean").source
    mean = replace(
        source,
        factors=tuple(k for k in source.factors if k not in factors),
        averaged=tuple(sorted({*source.averaged, *factors.intersection(source.factors)})),
        centred=tuple(tuple(k for k in centred if k not in factors) for centred in source.centred),
    )
    return _Piece(_normal(mean), axes)


def _less(source: Effect, origin: Effect) -> Effect | None:
    if source == origin:
        return None
    split = _split(source, set(source.factors) - set(origin.factors))
    return (
        split.rest if split and split.pieces[0].source == origin else replace(source, less=origin)
    )


def _origin(source: Effect, kept: Collection[int]) -> _Piece:
    whole = _Piece(source, tuple(range(len(source.factors))))
    return _mean(source, set(source.factors) - set(kept)) or whole


def _pair_piece(source: Effect, part: PairPart) -> _Piece:
    first, second = source.pair_axes
    lost = {"row": [second], "column": [first], "mean": [first, second]}[part]
    axes = [axis for axis in range(len(source.factors)) if axis not in lost]
    centred = source.centred
    if part != "mean":
        centred += ((source.factors[first],),)
    if part == "column":  # It has the order of axes of the row effects.
        axes = [second if axis == first else axis for axis in range(len(source.factors))]
        del axes[second]
        part = "row" if source.symmetric else part
    factors = tuple(source.factors[axis] for axis in axes)
    return _Piece(_normal(replace(source, factors=factors, part=part, centred=centred)), (*axes,))


def _normal(source: Effect) -> Effect:
    """Leave out a centring that another implies, and an origin that centring takes off anyway."""
    sets = sorted(set(source.centred))
    centred = tuple(s for s in sets if not any(set(other) < set(s) for other in sets))
    less = source.less
    if less and any(set(factors).isdisjoint(less.factors) for factors in centred):
        less = None
    return replace(
        source, centred=centred, less=None if source.part in ("deviation", "residual") else less
    )


def _pair_factor(source: Effect) -> int | None:
    return source.factors[source.pair_axes[0]] if source.pair_axes else None


def _axes(source: Effect, factors: Iterable[int]) -> tuple[int, ...]:
    return tuple(map(source.factors.index, factors))


def _images(value: Value, pieces: _Pieces) -> Iterator[Value]:
    for source, axes in pieces.get(value.source, ()):
        yield Value(source, tuple(value.indices[axis] for axis in axes))


def _with_sources(means: Combination, sources: Mapping[Source, Source]) -> Combination:
    def change(values: Sum) -> Sum:
        return tuple(Value(sources.get(source, source), indices) for source, indices in values)

    return rewritten(means, change)


def _effects(means: Combination) -> list[Effect]:
    return [source for source in sources_of(means) if isinstance(source, Effect)]


def _degree(means: Combination) -> int:
    degrees = (sum(isinstance(v.source, Effect) for v in values) for values in means.numerators)
    return max(degrees, default=0)
