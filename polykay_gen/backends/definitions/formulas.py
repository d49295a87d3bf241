"""Each definition as the arithmetic of a programming language."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from polykay_gen.backends.arithmetic import Arithmetic, Syntax, signed_lines
from polykay_gen.language.definitions import Definition, Part, leaves_of
from polykay_gen.language.parsing.tree import Call, Chain, Node, Power, Reference
from polykay_gen.language.printing.coefficients import bare
from polykay_gen.language.printing.titles import as_text
from polykay_gen.lattice.patterns import CONSTANT, Pattern
from polykay_gen.plan.coefficients import Powers
from polykay_gen.plan.definitions import DefinitionPlan, Term


class Spelling(NamedTuple):
    """How a language writes what is not a polynomial. Each text has {} for its operands."""

    formula: str
    """A call of the formula of the definition with this name."""
    power: str
    functions: Mapping[str, str]


class Local(NamedTuple):
    """A factor that recurs, or one polynomial part of a definition such as a ratio."""

    name: str
    meaning: str
    terms: list[str]


class Body(NamedTuple):
    counts: list[str]
    """The level counts and population sizes that it uses."""
    locals: list[Local]
    terms: list[str]
    """Of the result. Each but the first starts with its sign."""


class Formulas(Arithmetic):
    """`counts` are the names of the level counts, and then those of the populations' sizes."""

    def __init__(
        self,
        plan: DefinitionPlan,
        counts: Sequence[str],
        sums: Mapping[Pattern, Mapping[str, int]],
        syntax: Syntax,
        spelling: Spelling,
    ) -> None:
        super().__init__(counts, syntax)
        self._plan, self._spelling = plan, spelling
        self._shared: dict[str, str] = {}
        """The factors that have a name in the definition that is being written."""
        self._sums = {CONSTANT: "", **{p: self.product(powers) for p, powers in sums.items()}}

    def body(self, definition: Definition) -> Body:
        outline = definition.outline
        parts = [leaf for leaf in leaves_of(outline) if isinstance(leaf, Part)]
        every = [term for part in parts for term in self._plan.formulas[part]]
        self._shared = self._names([t.above + t.beside for t in every], [t.below for t in every])
        named = [part for part in parts if part.kind and part is not outline]
        names = {part: f"part_{number}" for number, part in enumerate(named, 1)}
        factors = [Local(name, "", [bare([text])]) for text, name in self._shared.items()]
        locals_ = [Local(names[part], as_text(part.tree), self._lines(part)) for part in named]
        terms = self._lines(outline) if isinstance(outline, Part) else [self._outer(outline, names)]
        texts = [*self._shared, *(line for part in parts for line in self._lines(part))]
        return Body(self.used(texts), factors + locals_, terms)

    def _outer(self, node: Node, names: Mapping[Part, str], bracketed: bool = False) -> str:
        match node:
            case Reference(name=name):
                return self._spelling.formula.format(name)
            case Part() if node in names:
                return names[node]
            case Part():
                text = " ".join(self._lines(node))
                return f"({text})" if bracketed and (" " in text or "-" in text) else text
            case Call(function=function, arguments=(argument,)):
                return self._spelling.functions[function].format(self._outer(argument, names))
            case Power(base=base, exponent=exponent):
                text = self._spelling.power.format(self._outer(base, names, True), exponent)
                return f"({text})" if bracketed and text[-1] != ")" else text
        assert isinstance(node, Chain)
        first, *others = (
            self._outer(own, names, not (node.is_sum and isinstance(own, Chain) and not own.is_sum))
            for own in node.operands
        )
        later = "".join(f" {sign} {text}" for sign, text in zip(node.signs[1:], others))
        text = "-" * (node.signs[0] == "-") + first + later
        return f"({text})" if bracketed else text

    def _lines(self, part: Part) -> list[str]:
        terms = [(term.scale, self._text(term)) for term in self._plan.formulas[part]]
        return signed_lines(terms) if terms else ["0.0"]

    def _text(self, term: Term) -> str:
        """Numbers and population sizes are divided first, so that no 32-bit product overflows."""
        total = self._added([(w, self._times(w, self._sums[p])) for w, p in term.sums])
        coefficient = self._times(term.scale, *self._factors(term.above))
        under = self._times(term.divisor, *self._factors(term.beside))
        if coefficient.isdigit() and (total == "1" or (under.isdigit() and under != "1")):
            coefficient += ".0"  # C would otherwise divide whole numbers.
        if under != "1":
            coefficient += f" / ({under})" if " * " in under else f" / {under}"
        factors = (text for text in (coefficient, total) if text != "1")
        return (" * ".join(factors) or "1") + self._over(term.below, self._shared)

    def _factors(self, powers: Powers) -> list[str]:
        texts = ((self._polynomial(monomials), power) for monomials, power in powers)
        return [self.power(self._shared.get(text, text), power) for text, power in texts]
