"""Each sum and each polynomial part of a definition, as a node."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache

from polykay_gen.algebra.einsums.sources import GroupSize
from polykay_gen.algebra.einsums.sums import (
    Index,
    Sum,
    bound_indices,
    factors,
    indices_of,
    unbound_indices,
)
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.plan.formulas import terms_of
from polykay_gen.plan.graph import Formula, Read, with_products
from polykay_gen.plan.lowering.builder import Builder
from polykay_gen.plan.lowering.effects import Effects
from polykay_gen.plan.orders import Together
from polykay_gen.progress import track


class Estimates:
    def __init__(self, builder: Builder, formulas: Iterable[Combination]) -> None:
        """`formulas` are those of all the samples' levels. Their sums are planned first."""
        self._builder, self.effects = builder, Effects(builder)
        keys = [key for terms in formulas for key in terms.numerators]
        used = {index.factor for key in keys for index in indices_of(key)}
        self._together = Together(builder.contractions, len(builder.structure), used)
        self._sum = cache(self._new_sum)
        self._plan(keys)

    def formula(self, terms: Combination) -> Formula:
        """Its arrays are read at the free indices of the terms."""
        self._plan(terms.numerators)
        return with_products(terms_of(terms, len(self._builder.structure)), self._product)

    def _plan(self, keys: Iterable[Sum]) -> None:
        """Long sums come first, because a short one is often the total of one of their margins."""
        parts = {part for key in keys for part, _ in factors(key)}
        for part in track(sorted(parts, key=lambda part: (-len(part), part)), "Planning"):
            self._sum(part)

    def _product(self, key: Sum) -> tuple[Read, ...]:
        reads = []
        for part, free in factors(key):
            reads.append(self._sum(part).renamed(dict(zip(unbound_indices(part), free))))
        return tuple(reads)

    def _new_sum(self, part: Sum) -> Read:
        builder, reads = self._builder, list(self._reads(part))
        if not bound_indices(part):
            return reads[0]
        free = unbound_indices(part)
        result, *others = builder.contractions.simplified(reads, free)
        if others:
            result = self._together.sum(reads, free)
        at = ",".join(builder.symbols.letter(index[0], index[-1]) for index in result.indices)
        meaning = builder.text.sum(part) + (f", at [{at}]" if at else "")
        return builder.label(result, f"sum_{builder.symbols.number(part)}", meaning)

    def _reads(self, part: Sum) -> Iterator[Read]:
        effects, sizes = self.effects, dict[tuple[Index, ...], list[GroupSize]]()
        uses = Counter(index for value in part for index in value.indices)
        for value, times in Counter(part).items():
            source, indices = value
            if isinstance(source, GroupSize):
                sizes.setdefault(indices, []).extend([source] * times)
            elif (
                effects.is_within_cells(source) and indices[-1].role and uses[indices[-1]] == times
            ):
                yield Read(effects.cell_sum(times).node, indices[:-1])
            else:
                read = Read(effects.node(source), indices)
                yield from [self._builder.graph.pointwise(read, (*dict.fromkeys(indices),))] * times
        for indices, sources in sizes.items():
            yield Read(effects.groups.weights(sources), indices)
