"""The arrays that sums read. A large shift comes off before any sum, to keep the digits."""

from collections.abc import Collection, Sequence
from functools import cache, reduce

from polykay_gen.algebra.einsums import sources
from polykay_gen.plan.graph import (
    Call,
    CellSum,
    Count,
    Diagonal,
    Effect,
    Expression,
    Index,
    Input,
    MeanProduct,
    NearestZero,
    Node,
    Operand,
    Read,
    added,
    axes_of,
)
from polykay_gen.plan.lowering.builder import Builder, Label
from polykay_gen.plan.lowering.groups import Groups

_Sets = Sequence[tuple[int, ...]]
_LARGEST_EFFECT = 8  # Few effects are larger than this many times their mean size.


class Effects:
    """Inside this class, a factor's first index is (k, 0) and its second (k, 1)."""

    def __init__(self, builder: Builder) -> None:
        self._builder, self._graph, setting = builder, builder.graph, builder.setting
        self.inputs = [
            self._graph.add(Input(axes_of(array.factors), number))
            for number, array in enumerate(setting.arrays)
        ]
        for data, array, source in zip(self.inputs, setting.arrays, setting.sources):
            builder.label(data.whole, array.name)
            self._note_symmetry(data, source)
        self.groups, self.node = Groups(builder, self.inputs), cache(self._node)
        self._cell = axes_of(range(len(builder.structure) - 1))
        self._by_cells = any(map(self.is_within_cells, builder.symbols.effects))

    def is_within_cells(self, source: sources.Source) -> bool:
        """Whether loops can take this effect's powers cell by cell, in one pass over the data."""
        setting, every = self._builder.setting, tuple(range(len(self._builder.structure)))
        return (
            self._builder.has_loops
            and setting.structure.has_cells
            and len(every) > 1
            and not setting.unequal
            and [array.factors for array in setting.arrays] == [every]
            and source == sources.Effect(every, 0, centred=(every[-1:],))
        )

    def cell_sum(self, power: int) -> Read:
        letter = self._builder.symbols.letter(len(self._cell), 0)
        name, meaning = {
            0: ("first", "each cell's first value"),
            1: ("rest", "the sum of each cell's values less its first"),
        }.get(
            power,
            (f"cell_{power}", f"Σ_{letter} of the deviations in a cell, to the power {power}"),
        )
        node = self._graph.add(CellSum(self._cell, (0,) * power))
        return self._builder.label(node.whole, name, meaning)

    def _node(self, source: sources.Source) -> Node:
        builder = self._builder
        if isinstance(source, sources.Delta):
            axes = axes_of(source.factors)
            delta = self._graph.pointwise(Diagonal(axes[0], axes[1]), axes)
            return builder.label(delta, "same", "1 where the two levels are the same").node
        if isinstance(source, sources.MeanProduct):
            node = self._mean_product(source)
        else:
            assert isinstance(source, sources.Effect)
            effect = self._effect(source, self.inputs[source.array].whole)
            node = self._graph.pointwise(effect, axes_of(source.factors)).node
            self._note_symmetry(node, source)
            if source.is_data and not source.hollow:
                return node
        name = builder.symbols.effect(source)
        builder.labels[node] = Label(name, builder.text.meaning(source))
        return node

    def _effect(self, source: sources.Effect, data: Read, shift: Read | None = None) -> Read:
        """`shift` is a rough origin, to take off in place of the source's own."""
        builder, pair = self._builder, self._builder.setting.arrays[source.array].pair_factor
        if pair is not None and source.part == "diagonal":
            on_it = data.renamed({(pair, 1): (pair, 0)})
            data = self._graph.pointwise(on_it, list(dict.fromkeys(on_it.indices)))
        if source.nearest:
            kept = tuple(index for index in data.indices if index[0] not in source.nearest)
            data = self._graph.add(NearestZero(kept, data.node)).whole
        if shift:
            data = self.groups.masked(data - shift, data)
        elif source.less:
            data = self.groups.masked(self._less_origin(data, source.less), data)
        elif self.groups.has_unequal(data):
            name = f"{builder.setting.arrays[source.array].name}_present"
            data = builder.label(self.groups.masked(data, data), name, "0 where a level is absent")
        is_pair = pair is not None and source.part != "diagonal"
        centred = [along for along in source.centred if not is_pair or along != (pair,)]
        data = self._centred(data, source.averaged, centred)
        return self._pair_part(source, data, pair) if pair is not None and is_pair else data

    def _less_origin(self, data: Read, origin: sources.Effect) -> Expression:
        """The origin is rounded, so its rounding error is found and taken off too."""
        rough = Read(self.node(origin), axes_of(origin.factors))
        if origin.is_data or origin.nearest:
            return data - rough
        error = self._effect(origin, self.inputs[origin.array].whole, shift=rough)
        return data - rough - self._builder.label(error, "rounding", "what the origin has lost")

    def _centred(self, data: Read, averaged: Collection[int], centred: _Sets) -> Read:
        if not averaged and not centred:
            return data
        kept = tuple(index for index in data.indices if index[0] not in averaged)
        if not self._builder.has_loops and not self.groups.has_unequal(data):
            return Read(self._graph.add(Effect(kept, data.node, tuple(centred))), kept)
        last = len(self._cell)
        if self._by_cells and isinstance(data.node, Input) and last in averaged:
            first, rest = (self._less_first(self.cell_sum(power), centred) for power in (0, 1))
            data = self._builder.array(first + rest / Count(last))
            averaged = [k for k in averaged if k != last]
        elif self.groups.has_unequal(data):  # The first level may be absent.
            data = self._less_means(data, [(*along, *averaged) for along in centred])
        else:
            data = self._less_first(data, centred)
        mean = self._graph.pointwise(self._mean(data, averaged), kept)
        return self._less_means(mean, centred)

    def _less_first(self, data: Read, centred: _Sets) -> Read:
        for along in centred:
            first = data.renamed({(k, 0): 0 for k in along})
            data = self._builder.label(self._builder.array(data - first, data), "shifted")
        return data

    def _less_means(self, data: Read, centred: _Sets) -> Read:
        for along in centred:
            mean = self._builder.named(self._mean(data, along), "mean")
            data = self.groups.masked(data - mean, data)
        return data

    def _mean(self, data: Read, factors: Collection[int]) -> Expression:
        """Every group counts equally."""
        builder, waiting = self._builder, [(k, 0) for k in factors]
        for k in reversed(builder.structure.outer_first):
            if (k, 0) in waiting and k in builder.setting.unequal:
                inner = [index for index in waiting if index[0] in builder.structure.nested[k]]
                total = builder.label(builder.total([(k, 0), *inner], data), "total")
                count = (
                    builder.count(inner) * self.groups.sizes(k) if inner else self.groups.sizes(k)
                )
                data = builder.named(total / count, "mean")
                waiting = [index for index in waiting if index in data.at]
        if not waiting:
            return data
        return builder.label(builder.total(waiting, data), "total") / builder.count(waiting)

    def _pair_part(self, source: sources.Effect, data: Read, factor: int) -> Read:
        builder, n, i, j = self._builder, Count(factor), (factor, 0), (factor, 1)

        def whole(expression: Expression) -> Read:
            return builder.array(Diagonal(i, j, expression) if source.hollow else expression, data)

        if not source.part:
            return whole(data)
        origin = builder.array(data.renamed({i: 0, j: int(source.hollow)}))
        builder.label(origin, "origin", "one value, which is taken off before any sum")
        shifted = builder.label(whole(data - origin), "shifted")
        rows = builder.label(builder.total([j], shifted), "row_totals")
        total = builder.label(builder.total([i], rows), "total")
        mean = builder.named(total / (n * (n - 1 if source.hollow else n)), "mean")
        if source.part == "mean":
            return builder.array(origin + mean)
        if source.part == "deviation":
            return whole(data - origin - mean)
        columns = rows
        if not source.symmetric:
            columns = builder.label(builder.total([i], shifted), "column_totals").renamed({j: i})

        def margin(totals: Read, others: Read, name: str) -> Read:
            """By least squares. Division comes last, so that whole numbers lose nothing."""
            if not source.hollow:
                return builder.named((n * totals - total) / (n * n), name)
            both = n * totals if source.symmetric else (n - 1) * totals + others
            return builder.named((both - total) / (n * (n - 2)), name)

        row, column = margin(rows, columns, "row_effects"), margin(columns, rows, "column_effects")
        if source.part == "residual":
            with_mean = self._coarse(mean + row, column, i)
            return whole(data - origin - with_mean - column.renamed({i: j}))
        return row if source.part == "row" else column

    def _coarse(self, rows: Expression, columns: Read, index: Index) -> Read:
        """Without the last bits, which would be rounded entry by entry beside the column effects.

        An error that a whole row shares does far less harm, since residuals sum to 0 along rows.
        """
        builder = self._builder
        sizes = builder.named(Call("abs", (columns,)), "effect_sizes")
        total = builder.label(builder.total([index], sizes), "total")
        bound = builder.named(total * _LARGEST_EFFECT / Count(index[0]), "bound")
        meaning = "adding the bound rounds them, so that they can be subtracted exactly"
        return builder.named(rows + bound - bound, "fitted_rows", meaning)

    def _mean_product(self, source: sources.MeanProduct) -> Node:
        terms: list[Operand] = []
        for weight, arrays in source.polynomial:
            factors: list[Operand] = [self.node(array).whole for array in arrays]
            if weight != 1 or not factors:
                factors.insert(0, float(weight))
            terms.append(reduce(lambda left, right: Call("*", (left, right)), factors))
        axes = axes_of([*source.factors, source.factor])
        values = self._builder.label(self._graph.pointwise(added(terms), axes), "values")
        present = None
        if source.factor in self._builder.setting.unequal:
            flags = self.groups.present(source.factor)
            spread = flags if len(flags.at) == len(axes) else values * 0.0 + flags
            present = self._graph.pointwise(spread, axes).node
        node = self._graph.add(MeanProduct(axes[:-1], values.node, present, source.power))
        return self.groups.masked(node.whole, node.whole).node

    def _note_symmetry(self, node: Node, source: sources.Source) -> None:
        if source.symmetric_axes:
            self._builder.contractions.symmetric[node] = source.symmetric_axes
