"""Definitions in LaTeX: each estimator as one displayed formula, with its sums and effects."""

from typing import NamedTuple

from polykay_gen.algebra.einsums.sums import Index, factors, unbound_indices
from polykay_gen.backends.latex.reference import checked_basis
from polykay_gen.backends.latex.rows import Row, TablePrinter, right_side
from polykay_gen.backends.options import Options
from polykay_gen.backends.rendering import render
from polykay_gen.errors import InputError
from polykay_gen.language.definitions import Definition, Jackknife, Part
from polykay_gen.language.expansion import index_of
from polykay_gen.language.formula import Title
from polykay_gen.language.parsing.tree import Constant, Node, Reference, descendants, with_leaves
from polykay_gen.language.printing.coefficients import Printer, Signed
from polykay_gen.language.printing.notation import latex_name
from polykay_gen.language.printing.sums import SumPrinter
from polykay_gen.language.printing.titles import as_latex, subscript
from polykay_gen.plan.definitions import DefinitionPlan

_MAX_TERMS = 500


class _Display(NamedTuple):
    definition: Row
    estimator: list[Row]
    """The estimator, and then the parts that it names."""


def emit(plan: DefinitionPlan, name: str, command: str, options: Options) -> dict[str, str]:
    if checked_basis(options.basis) != "effects":
        raise InputError(
            "LaTeX writes definitions in effects. For one in sums, run "
            '`polykay-gen show "estimator(...)" --in sums --format latex`.'
        )
    writer = _Writer(plan, options)
    lets, displays = writer.lets(), list(map(writer.display, plan.definitions))
    every = {
        "definitions": [*lets, *(display.definition for display in displays)],
        "estimators": [row for display in displays for row in display.estimator],
        "sums": writer.sums(),
        "effects": writer.effects(),
    }
    tables = {table: rows for table, rows in every.items() if rows}
    nodes = descendants(*(definition.outline for definition in plan.definitions))
    context = {
        "command": command,
        "setting": plan.setting,
        "structure": plan.setting.structure,
        "printer": writer.printer,
        "symbols": writer.symbols,
        "definitions": plan.definitions,
        "lets": lets,
        "displays": displays,
        "needs": tuple(map(max, zip(*plan.needs.values()))),
        "level": any(isinstance(node, Jackknife) for node in nodes) and plan.request.level,
        "tables": tables,
        "label": f"tab:{name}",
        "name_of": latex_name,
        "source": "latex/definition_tables.tex.j2",
    }
    files = {f"{name}.tex": render("latex/definitions.tex.j2", **context)}
    for table in tables if options.fragments else ():
        files[f"{name}-{table}.tex"] = render("latex/fragment.tex.j2", name=table, **context)
    return files


class _Writer:
    def __init__(self, plan: DefinitionPlan, options: Options) -> None:
        self._plan, self._setting, self.symbols = plan, plan.setting, plan.symbols()
        self.printer = TablePrinter(plan.setting.structure, options.symbols)
        # A count has the symbol that it has in the definitions' own text.
        named = Printer(plan.setting.structure, "latex", symbols=options.symbols)
        self.printer.use_variables(named.variables)
        self._sums = SumPrinter(self.symbols, self.printer)
        self._kinds = {definition.name: definition.kind for definition in plan.definitions}
        self._parts: dict[Node, str] = {}
        self._numbered: set[object] = set()

    def lets(self) -> list[Row]:
        return [
            Row(self._at(name, [index.letter for index in parsed.indices]), as_latex(parsed.tree))
            for name, parsed in self._plan.lets.items()
        ]

    def display(self, definition: Definition) -> _Display:
        left = self._at(definition.name, definition.written.letters)
        hat = self._estimate(definition.name, definition.indices)
        waiting: list[tuple[str, Node]] = [(hat, definition.outline)]

        def leaf(node: Node) -> Node | None:
            if isinstance(node, Part) and not any(node.terms.numerators):
                return node.tree
            if isinstance(node, Reference) and not node.is_let:
                text = self._estimate(node.name, tuple(map(index_of, node.indices)))
            elif isinstance(node, Part | Reference):
                inner = node.target if isinstance(node, Reference) else node
                if inner not in self._parts:
                    letter = latex_name(self.symbols.part_letter)
                    self._parts[inner] = f"{letter}_{{{len(self._parts) + 1}}}"
                    waiting.append((self._parts[inner], inner))
                text = self._parts[inner]
            else:
                return None
            return Constant(node.place, Title(text, text), self._setting.sample.constant(0))

        rows = [
            Row(
                symbol,
                self._formula(node)
                if isinstance(node, Part)
                else as_latex(with_leaves(node, leaf)),
            )
            for symbol, node in waiting
        ]
        return _Display(Row(left, as_latex(definition.tree)), rows)

    def sums(self) -> list[Row]:
        return [
            Row(self._sums.name(part, unbound_indices(part)), self._sums.sum(part))
            for part in self.symbols.sums
            if part in self._numbered
        ]

    def effects(self) -> list[Row]:
        return [
            Row(self._sums.at(source), self._sums.effect(source)) for source in self.symbols.effects
        ]

    def _formula(self, part: Part) -> str:
        keys = part.terms.numerators
        if len(keys) > _MAX_TERMS:
            return rf"\text{{({len(keys):,} terms, too many to print)}}"
        if len(keys) == 1:  # One sum needs no name.
            (key,) = keys
            (coefficient,) = part.terms.coefficients().values()
            negative, text = self.printer.term(coefficient)
            product = self._sums.product(key)
            text = product if text == "1" and key else rf"{text}\,{product}"
            return right_side([Signed(negative, text.removesuffix(r"\,"))])
        self._numbered |= {piece for key in keys for piece, _ in factors(key)}
        return right_side(self._sums.formula(part.terms, by_number=True))

    def _estimate(self, name: str, indices: tuple[Index, ...]) -> str:
        letters = "".join(self.symbols.letter(index.factor, index.number) for index in indices)
        symbol = latex_name(name)
        if self._kinds[name] == "parameter":
            symbol = rf"\widehat{{{symbol}}}"
        return f"{symbol}_{{{letters}}}" if letters else symbol

    def _at(self, name: str, letters: str | list[str]) -> str:
        return latex_name(name) + (f"_{{{subscript(letters)}}}" if letters else "")
