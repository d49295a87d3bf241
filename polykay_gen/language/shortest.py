"""The shortest form of a statistic or an estimator, as `show` gives it."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from polykay_gen.algebra.einsums.sums import bound_indices, factors
from polykay_gen.algebra.polynomials import Combination, Key, Ratio
from polykay_gen.escaping import printable
from polykay_gen.language.checks import Checker
from polykay_gen.language.expansion import Expander, indices_in
from polykay_gen.language.formula import FALLING_LEGEND, Formula, Title
from polykay_gen.language.parsing.parser import Parsed
from polykay_gen.language.parsing.tree import Call
from polykay_gen.language.printing.coefficients import Printer, join_terms
from polykay_gen.language.printing.sum_symbols import SumSymbols
from polykay_gen.language.printing.sums import SumPrinter
from polykay_gen.language.printing.titles import title
from polykay_gen.language.setting import Setting

_LINE = 80


def shortest_form(setting: Setting, parsed: Parsed, checker: Checker) -> Formula:
    """A parameter has no form in a sample's sums, so it stands for its unbiased estimator."""
    tree, notes = parsed.tree, list(parsed.notes)
    if checker.summary(tree).kind == "parameter":
        tree = Call(tree.place, "estimator", (tree,))
    checker.summary(tree)
    if isinstance(tree, Call):
        notes.insert(0, "This is an unbiased estimate, computed from the sample.")
    terms = Expander(setting, checker).in_sums(tree)
    letters = [(i.factor, i.letter) for i in sorted(indices_in([tree]), key=lambda i: i.number)]
    return _Shortest(setting, title(tree), terms, SumSymbols(setting, letters, [terms]), notes)


class _Shortest(Formula):
    """Its keys are products of sums, written out."""

    def __init__(
        self,
        setting: Setting,
        name: Title,
        terms: Combination,
        symbols: SumSymbols,
        notes: Sequence[str],
    ) -> None:
        super().__init__(setting.structure, name, terms, "effects", notes, symbols=setting.symbols)
        self._sum_symbols = symbols

    @property
    def basis(self) -> str:
        return "shortest"

    def to_dict(self) -> dict[str, object]:
        sums = self._sums(self._printer("text"))
        effects = {sums.at(source): sums.meaning(source) for source in self._sum_symbols.effects}
        return super().to_dict() | {"effects": effects}

    def latex(self) -> str:
        sums = self._sums(self._printer("latex"))
        terms = sums.formula(self._combination, by_number=False)
        text = f"{self._title.latex} = " + join_terms(terms, "\n" if len(terms) > 3 else " ")
        for source in self._sum_symbols.effects:
            text += f",\\allowbreak\\quad\n{sums.at(source)} = {sums.effect(source)}"
        return text

    def __str__(self) -> str:
        printer = self._printer("text")
        sums = self._sums(printer)
        terms = sums.formula(self._combination, by_number=False)
        lines = [f"{self._title.text} = {join_terms(terms)}"]
        if len(lines[0]) > _LINE and terms:
            first = "  - " if terms[0].negative else "    "
            body = first + join_terms(terms, "\n  ").removeprefix("-")
            lines = [f"{self._title.text} =", *body.split("\n")]
        lines += [f"{sums.at(s)} is {sums.meaning(s)}." for s in self._sum_symbols.effects]
        lines += self._notes
        if printer.used_falling:
            lines.append(FALLING_LEGEND)
        return "\n".join(map(printable, lines))

    __repr__ = __str__

    @cached_property
    def _coefficients(self) -> dict[Key, Ratio]:
        return self._combination.coefficients()

    def _key(self, key: Key) -> str:
        return self._sums(self._printer("text")).product(key) or "constant"

    def _monomial(self, key: Key) -> Counter[str]:
        sums = self._sums(self._printer("text"))
        return Counter(
            sums.sum(part) if bound_indices(part) else sums.product(part)
            for part, _ in factors(key)
        )

    def _sums(self, printer: Printer) -> SumPrinter:
        return SumPrinter(self._sum_symbols, printer)
