"""The graph of one module of definitions, with a name and a meaning for the nodes that have one."""

from collections.abc import Collection, Iterable
from functools import reduce
from operator import mul
from typing import NamedTuple

from polykay_gen.language.printing.coefficients import Printer
from polykay_gen.language.printing.sum_symbols import SumSymbols
from polykay_gen.language.printing.sums import SumPrinter
from polykay_gen.plan.contractions import Contractions
from polykay_gen.plan.graph import Count, Expression, Graph, Index, Node, Operand, Read


class Label(NamedTuple):
    name: str
    """Code adds a number to it if another node has it."""
    meaning: str


class Builder:
    def __init__(self, symbols: SumSymbols, has_loops: bool) -> None:
        """With `has_loops`, the graph is for a language that has no arithmetic of arrays."""
        self.symbols, self.setting, self.has_loops = symbols, symbols.setting, has_loops
        self.structure, self.graph = self.setting.structure, Graph()
        self.contractions = Contractions(self.structure, self.graph, False, by_symmetry=True)
        self.text = SumPrinter(symbols, Printer(self.structure, "text"))
        self.labels: dict[Node, Label] = {}

    def label(self, read: Read, name: str, meaning: str = "") -> Read:
        """The first label stays."""
        self.labels.setdefault(read.node, Label(name, meaning))
        return read

    def array(self, expression: Operand, like: Read | None = None) -> Read:
        return self.graph.pointwise(expression, like.indices if like else None)

    def named(self, expression: Operand, name: str, meaning: str = "") -> Read:
        if isinstance(expression, Read):
            return expression
        return self.label(self.array(expression), name, meaning)

    def total(self, over: Collection[Index], *reads: Read) -> Read:
        """The sum of a product of arrays, of which one has every index."""
        kept = {index for read in reads for index in read.indices} - set(over)
        return self.contractions.summed(reads, kept)

    def count(self, indices: Iterable[Index]) -> Expression:
        counts: list[Expression] = [Count(index[0]) for index in indices]
        return reduce(mul, counts)
