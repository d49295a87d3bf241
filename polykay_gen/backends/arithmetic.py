"""Formulas as the infix arithmetic that Python, C and R have in common."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import count, groupby
from typing import NamedTuple

from polykay_gen.backends.notation import Notation
from polykay_gen.backends.rendering import WIDTH
from polykay_gen.escaping import key_word
from polykay_gen.lattice.patterns import Pattern
from polykay_gen.plan.coefficients import Bounded, Divisor, Monomials, Powers
from polykay_gen.plan.formulas import Formula, Term
from polykay_gen.plan.multiplication import MultiplicationTable
from polykay_gen.plan.planner import Plan

# Compilers recurse once for each term of a sum, so a longer one goes in brackets of this many.
_MAX_TERMS = 200
# A longer formula names its divisors that recur, and a much longer one its polynomials too.
_MAX_PLAIN_DIVISORS = 4
_MAX_PLAIN_POLYNOMIALS = 40
_HORNER_FROM = 4
# The fourth power of the size of an array of up to 4·10⁹ values fits a 32-bit float.
_MAX_SHORT_DIVISOR = 4
# In a longer multiplication table, a coefficient that recurs is written once, as a function.
_MAX_INLINE_PRODUCT_TERMS = 1_000
_SHORT_COEFFICIENT = 30
_BREAKS = re.compile(" [-+*/] |(?<=,) ")


class Syntax(NamedTuple):
    power: str
    """The operator, or "" where a power is written as a product."""
    member: str
    """What goes before the name of an effect sum."""
    large: str = ""
    """What follows a whole number that is too large for the language's integers."""
    private: str = ""
    """What goes before the name of a function that is not for users."""
    short_divisors: bool = False
    """Whether to divide in several steps, so that no divisor overflows in 32-bit floats."""


class Function(NamedTuple):
    """A polykay's function."""

    key: str
    name: str
    about: str
    needs: tuple[int, ...]
    counts: list[str]
    """The level counts that it uses."""
    parts: dict[str, str]
    """In a long formula, the name and the text of each factor that recurs."""
    terms: list[str]
    """Each but the first starts with its sign."""


class Product(NamedTuple):
    left: str
    right: str
    name: str
    terms: dict[str, str]


class Arithmetic:
    def __init__(self, counts: Sequence[str], syntax: Syntax) -> None:
        self.counts, self._syntax = counts, syntax
        self._polynomial, self._by_factor = cache(self._expanded), cache(self._divisors)
        self._monomial = cache(lambda powers: self.product(dict(zip(counts, powers))))
        self._falling: dict[str, str] = {}
        """The name of each falling factorial: f0to2_A is n_A (n_A - 1) (n_A - 2)."""

    def functions(self, plan: Plan, notation: Notation) -> list[Function]:
        member, functions = self._syntax.member, []
        sums = {
            pattern: self.product({member + notation.name(f): n for f, n in factors.items()})
            for pattern, factors in plan.sums.factors.items()
        }
        for key, (pattern, _, needs) in plan.polykays.items():
            formula = plan.formulas[key]
            names = self._recurring(formula)
            terms = signed_lines([(term.scale, self._term(term, sums, names)) for term in formula])
            parts = {name: text for text, name in names.items()}
            about, counts = notation.about(pattern, needs), self.used([*names, *terms])
            functions.append(Function(key, key_word(key, "k_"), about, needs, counts, parts, terms))
        return functions

    def products(self, table: MultiplicationTable | None) -> tuple[list[Product], dict[str, str]]:
        """Each product, and the functions of the level counts that its coefficients call."""
        table = table or MultiplicationTable()
        texts = list(map(self._bounded, table.coefficients))
        uses = Counter(number for terms in table.products.values() for number in terms.values())
        shared: dict[str, str] = {}
        for number, text in enumerate(texts if uses.total() > _MAX_INLINE_PRODUCT_TERMS else ()):
            if uses[number] > 1 and len(text) > _SHORT_COEFFICIENT:
                counts = ", ".join(self.used([text]))
                texts[number] = f"{self._syntax.private}coefficient_{len(shared)}({counts})"
                shared[texts[number]] = text
        return [
            Product(
                a, b, f"product_{key_word(a)}_by_{key_word(b)}", {k: texts[n] for k, n in t.items()}
            )
            for (a, b), t in table.products.items()
        ], shared

    def used(self, texts: Iterable[str]) -> list[str]:
        text = " ".join(texts)
        return [name for name in self.counts if re.search(rf"{name}\b(?<!\w{name})", text)]

    def power(self, base: str, power: int) -> str:
        if power > 1 and self._syntax.power:
            return f"{base}{self._syntax.power}{power}"
        return " * ".join([base] * power)

    def product(self, powers: Mapping[str, int]) -> str:
        return " * ".join(self.power(base, power) for base, power in powers.items() if power)

    def size(self, terms: Iterable[Mapping[int, int]]) -> str:
        """A sum of products of level counts."""
        return " + ".join(self.product({self.counts[k]: n for k, n in t.items()}) for t in terms)

    def _recurring(self, formula: Formula) -> dict[str, str]:
        if len(formula) <= _MAX_PLAIN_DIVISORS:
            return {}
        long = formula if len(formula) > _MAX_PLAIN_POLYNOMIALS else []
        return self._names([term.above for term in long], [term.below for term in formula])

    def _names(self, products: Sequence[Powers], divisors: Sequence[Divisor]) -> dict[str, str]:
        """Names for the polynomials, p_1, p_2, …, and for the divisors that recur."""
        above = Counter(self._polynomial(p) for powers in products for p, _ in powers)
        below = Counter(text for d in divisors for own in self._by_factor(d) for text in own)
        names = {}
        for letter, uses in (("p", above), ("d", below)):
            numbers = count(1)
            for text in sorted(t for t in uses if uses[t] > 1 and t.count(" ") > 2):
                falling = letter == "d" and self._falling.get(text)
                names[text] = falling or f"{letter}_{next(numbers)}"
        return names

    def _term(self, term: Term, sums: Mapping[Pattern, str], names: Mapping[str, str]) -> str:
        total = self._added([(weight, self._times(weight, sums[p])) for weight, p in term.sums])
        factors = ((self._polynomial(monomials), power) for monomials, power in term.above)
        above = [self.power(names.get(text, text), power) for text, power in factors]
        return self._times(term.scale, *above, total) + self._over(term.below, names)

    def _bounded(self, value: Bounded) -> str:
        sums = {
            self._added([(weight, self._times(weight) + self._over(d)) for weight, d in parts]): n
            for parts, n in value.above
        }
        text = self._times(value.scale, self.product(sums)) + self._over(value.below)
        if value.scale == 1 and not value.below and text[0] == "(" and sum(sums.values()) == 1:
            return text[1:-1]
        return "-" * (value.scale < 0) + text

    def _expanded(self, monomials: Monomials) -> str:
        used = {k for _, powers in monomials for k, power in enumerate(powers) if power}
        if len(used) == 1 and len(monomials) > _HORNER_FROM:
            return self._horner(monomials, self.counts[min(used)])
        return self._added([(w, self._times(w, self._monomial(powers))) for w, powers in monomials])

    def _horner(self, monomials: Monomials, n: str) -> str:
        (weight, powers), *rest = monomials
        text, degree = self._times(weight), sum(powers)
        for weight, powers in rest:
            raised = self._times(1, text * (text != "1"), self.power(n, degree - sum(powers)))
            text, degree = self._added([(1, raised), (weight, self._times(weight))]), sum(powers)
        return text

    def _divisors(self, divisor: Divisor) -> list[list[str]]:
        """For each division, one product for each level count."""
        divisions: list[list[str]] = []
        for k, roots in groupby(divisor, lambda root: root[0][0]):
            n = self.counts[k]
            shifts = [j for (_, j), power in roots for _ in range(power)]
            size = _MAX_SHORT_DIVISOR if self._syntax.short_divisors else len(shifts)
            for place, start in enumerate(range(0, len(shifts), size)):
                divisions += [[]] * (place == len(divisions))
                own = shifts[start : start + size]
                text = self.product(Counter(f"({n} - {j})" if j else n for j in own))
                divisions[place].append(text)
                if own == list(range(own[0], own[-1] + 1)):
                    self._falling[text] = f"f{own[0]}to{own[-1]}{n.removeprefix('n')}"
        return divisions

    def _over(self, divisor: Divisor, names: Mapping[str, str] = {}) -> str:
        texts = (" * ".join(names.get(t, t) for t in own) for own in self._by_factor(divisor))
        return "".join(f" / ({text})" if " * " in text else f" / {text}" for text in texts)

    def _times(self, weight: int, *factors: str) -> str:
        """The product, without its sign."""
        number = str(abs(weight)) + self._syntax.large * (abs(weight) >= 2**31)
        return " * ".join(filter(None, [number * (abs(weight) != 1), *factors])) or "1"

    def _added(self, terms: Sequence[tuple[int, str]]) -> str:
        text = " ".join(signed_lines(terms))
        return f"({text})" if len(terms) > 1 else text


def signed_lines(terms: Sequence[tuple[int, str]]) -> list[str]:
    if len(terms) > _MAX_TERMS:
        lines = []
        for start in range(0, len(terms), _MAX_TERMS):
            group = signed_lines(terms[start : start + _MAX_TERMS])
            group[0] = ("+ (" if start else "(") + group[0]
            lines += [*group[:-1], group[-1] + ")"]
        return lines
    (sign, first), *rest = terms
    return ["-" * (sign < 0) + first, *(f"{'-' if w < 0 else '+'} {text}" for w, text in rest)]


def fold(text: str, indent: int, hang: int = 4) -> str:
    """Indent an expression, and break it before the operators that the fewest brackets enclose.

    >>> print(fold("- 2 * (" + " + ".join(["s_0000"] * 9) + ") / (n * (n - 1) * (n - 2))", 4))
        - 2 * (s_0000 + s_0000 + s_0000 + s_0000 + s_0000 + s_0000 + s_0000 + s_0000 + s_0000)
            / (n * (n - 1) * (n - 2))
    """
    lines, margin = [], indent
    while margin + len(text) >= WIDTH:
        room = WIDTH - margin
        best, depth, counted = None, 0, 0
        for match in _BREAKS.finditer(text, room // 4, room + 3):
            at = match.start()
            depth += text.count("(", counted, at) - text.count(")", counted, at)
            place, counted = (depth, "/*".find(text[at + 1]), -at), at
            if best is None or place < best:
                best = place
        if best is None:
            break
        end = -best[-1]
        lines.append(" " * margin + text[:end])
        text, margin = text[end + 1 :], indent + hang
    return "\n".join([*lines, " " * margin + text])
