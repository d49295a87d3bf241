"""A module of definitions: what the templates of every programming language are given."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import count
from math import inf
from types import ModuleType
from typing import Any, Generic, NamedTuple, TypeVar

from polykay_gen.backends.arithmetic import Arithmetic, Syntax
from polykay_gen.backends.notation import Notation
from polykay_gen.backends.options import Options
from polykay_gen.backends.printer import Printer
from polykay_gen.errors import InputError
from polykay_gen.language.definitions import Definition, Jackknife
from polykay_gen.language.parsing.tree import descendants
from polykay_gen.language.printing.sum_symbols import SumSymbols
from polykay_gen.plan.definitions import DefinitionPlan, DefinitionRequest
from polykay_gen.plan.fusion import Target
from polykay_gen.plan.graph import Contraction, Index, Node
from polykay_gen.plan.lowering.builder import Label
from polykay_gen.plan.schedule import schedule
from polykay_gen.wording import counted, listed

_MANY = 100
_Printer = TypeVar("_Printer", bound=Printer)


def plan(request: DefinitionRequest) -> DefinitionPlan:
    return DefinitionPlan(request)


def check(request: DefinitionRequest, formats: Collection[str], options: Options) -> None:
    if "json" in formats:
        raise InputError(
            "Definitions are written as python, c, r and latex. For a formula as JSON, run "
            "`polykay-gen show` with --format json."
        )


def compute_in_c(module: ModuleType, plan: DefinitionPlan, files: Mapping[str, str]) -> None:
    from polykay_gen.backends.c import compiled_definitions

    compiled_definitions.attach(module, files, plan)


def let_results_pickle(module: ModuleType, new_result: object) -> None:
    """They are numbers and arrays, which pickle as they are."""


class Function(NamedTuple, Generic[_Printer]):
    name: str
    title: str
    """The definition as it was written. It is empty for the function that gives them all."""
    about: str
    needs: tuple[int, ...]
    body: _Printer
    results: dict[str, Node]


class ModuleNames:
    """A name has one meaning in the whole module."""

    def __init__(
        self, symbols: SumSymbols, labels: Mapping[Node, Label], kept: Iterable[str]
    ) -> None:
        self._symbols, self._labels, self._taken = symbols, labels, set(kept)
        self.names: dict[object, str] = {}

    def name(self, node: Node) -> str:
        return self.word(self._labels[node].name if node in self._labels else "", node)

    def meaning(self, node: Node) -> str:
        if node in self._labels:
            return self._labels[node].meaning
        if not isinstance(node, Contraction) or not node.summed:
            return ""
        operands = Counter(
            f"{self.name(read.node)}[{','.join(map(self.letter, read.indices))}]"
            for read in node.operands
        )
        product = " ".join(text + ("²" if times > 1 else "") for text, times in operands.items())
        return f"Σ_{''.join(map(self.letter, node.summed))} {product}"

    def letter(self, index: Index) -> str:
        return self._symbols.letter(*index)

    def word(self, wanted: str, owner: object = None) -> str:
        if (wanted, owner) not in self.names:
            numbered = (f"{wanted or 'part'}_{n}" for n in count(2 if wanted else 1))
            name = wanted if wanted and wanted not in self._taken else None
            name = name or next(name for name in numbered if name not in self._taken)
            self._taken.add(self.names.setdefault((wanted, owner), name))
        return self.names[wanted, owner]


class Code:
    def __init__(self, plan: DefinitionPlan, syntax: Syntax, target: Target) -> None:
        self.plan, self.setting, self.structure = plan, plan.setting, plan.setting.structure
        self._target, self.symbols = target, plan.symbols()
        self.program = plan.program(self.symbols, target.has_loops)
        self.counts = Notation(self.structure).counts
        self.sizes = ["N" + name[1:] for name in self.counts]
        self.arithmetic = Arithmetic([*self.counts, *self.sizes], syntax)
        arrays = {node: array.name for node, array in zip(self.program.inputs, self.setting.arrays)}
        taken = [*arrays.values(), *self.counts, *self.sizes, "size_t"]
        self.names = ModuleNames(self.symbols, self.program.labels, taken)
        self.names.names = {(name, node): name for node, name in arrays.items()}

    def functions(
        self, new_printer: Callable[[Sequence[Node]], _Printer]
    ) -> list[Function[_Printer]]:
        """One for each definition, and then `estimates`. With one number, that has no body."""
        functions = [
            self._function(d.name, str(d.written), self._about(d), [d], new_printer)
            for d in self.plan.definitions
        ]
        about = "Every definition that is a single number, from one set of sums."
        return [*functions, self._function("estimates", "", about, self.plan.numbers, new_printer)]

    def context(self, name: str, command: str) -> dict[str, Any]:
        setting = self.setting
        open_sizes = {k: size for k, size in enumerate(self.sizes) if setting.sizes[k] == "finite"}
        letters = (
            f"{self.symbols.letter(k, 0)} runs over {factor}"
            for k, factor in enumerate(self.structure.names)
        )
        return {
            "name": name,
            "command": command,
            "setting": setting,
            "structure": self.structure,
            "arrays": setting.arrays,
            "counts": self.counts,
            "open_sizes": open_sizes,
            "populations": self._populations(),
            "lets": [str(entry) for entry in self.plan.request.written if entry.is_let],
            "legend": f"In the comments, {listed(list(letters), _MANY)}.",
        }

    def _function(
        self,
        name: str,
        title: str,
        about: str,
        definitions: Sequence[Definition],
        new_printer: Callable[[Sequence[Node]], _Printer],
    ) -> Function[_Printer]:
        results = {d.name: self.program.results[d.name] for d in definitions}
        needs = self.plan.padded_needs(definitions)
        outputs = list(dict.fromkeys(results.values())) if title or len(results) > 1 else []
        body = new_printer(outputs)
        body.block(schedule(outputs, self._target, [data.axes for data in self.program.inputs]))
        return Function(name, title, about, needs, body, results)

    def _about(self, definition: Definition) -> str:
        """What a function says of itself, after its definition."""
        if any(isinstance(node, Jackknife) for node in descendants(definition.outline)):
            level = f"{100 * self.plan.request.level:g}%"
            sentences = [f"se is the jackknife's, and lower and upper bound a {level} interval."]
        elif definition.kind != "parameter":
            sentences = ["Computed from the sample as it is written."]
        elif definition.is_polynomial:
            sentences = ["The unbiased estimate."]
        else:
            sentences = [
                "Each polynomial part is estimated without bias, but the whole is not unbiased."
            ]
        if definition.indices:
            axes = ", ".join(self.counts[index.factor] for index in definition.indices)
            sentences.append(f"The result has the shape ({axes}).")
        least = [
            f"{counted(n, 'level')} of {self.structure.names[k]}"
            + (" in each group" if k in self.setting.unequal else "")
            for k, n in enumerate(self.plan.needs[definition.name])
            if n > 1
        ]
        if least:
            sentences.append(f"Needs {listed(least, _MANY)}.")
        return " ".join([*sentences, *definition.notes])

    def _populations(self) -> str:
        """A sentence on the population of each factor."""
        if self.setting.is_infinite:
            return "The levels are drawn from infinite populations."
        phrases = []
        for name, size, symbol in zip(self.structure.names, self.setting.sizes, self.sizes):
            if size == "fixed":
                phrases.append(f"{name} is fixed")
            elif size == inf:
                phrases.append(f"{name} is drawn from an infinite population")
            else:
                phrases.append(
                    f"{name} is drawn from {symbol if size == 'finite' else f'{size:,}'} levels"
                )
        return f"Among the factors, {listed(phrases, _MANY)}."
