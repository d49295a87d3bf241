"""Formulas as the infix arithmetic that Python, C and R have in common."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

from polykay_gen.algebra.polynomials import Key
from polykay_gen.escaping import key_word
from polykay_gen.plan.coefficients import Bounded, Divisor, Monomials, Powers, Term
from polykay_gen.plan.multiplication import MultiplicationTable

# Compilers recurse once for each term of a sum, so a longer one goes in brackets of this many.
_MAX_TERMS = 200
# A longer formula names the polynomials and the divisors that recur in it.
_MAX_PLAIN_TERMS = 8
_HORNER_FROM = 4
# The fourth power of the size of an array of up to 4·10⁹ values fits a 32-bit float.
_MAX_SHORT_DIVISOR = 4
# In a longer multiplication table, a coefficient that recurs is written once, as a function.
_MAX_INLINE_PRODUCT_TERMS = 1_000
_SHORT_COEFFICIENT = 30


class Syntax(NamedTuple):
    power: str
    """The operator, or "" where a power is written as a product."""
    member: str = ""
    """What goes before the name of a key's effect sum."""
    large: str = ""
    """What follows a whole number that is too large for the language's integers."""
    private: str = ""
    """What goes before the name of a function that is not for users."""
    short_divisors: bool = False
    """Whether to divide in several steps, so that no divisor overflows in 32-bit floats."""
    falling: str = ""
    """The function that gives n (n − 1) … (n − r + 1). Without one, that is written out."""


class Product(NamedTuple):
    left: str
    right: str
    name: str
    counts: list[str]
    terms: dict[str, str]


class Shared(NamedTuple):
    """A coefficient that several products have, as a function of some level counts."""

    name: str
    counts: list[str]
    text: str


class Arithmetic:
    def __init__(self, counts: Sequence[str], syntax: Syntax) -> None:
        self.counts, self.syntax = counts, syntax
        self._polynomial, self._by_factor = cache(self._expanded), cache(self._divisors)
        self._monomial = cache(lambda powers: self.product(dict(zip(counts, powers))))
        self.calls_falling = False

    def lines(
        self, terms: Sequence[Term], sums: Mapping[Key, str], names: Mapping[str, str] = {}
    ) -> list[str]:
        """Each term but the first starts with its sign. `names` stand for factors that recur."""
        signed = [(term.scale, self._term(term, sums, names)) for term in terms]
        return signed_lines(signed) if terms else ["0.0"]

    def products(self, table: MultiplicationTable | None) -> tuple[list[Product], list[Shared]]:
        """Each product, and the functions of the level counts that its coefficients call."""
        table = table or MultiplicationTable()
        texts = list(map(self._bounded, table.coefficients))
        variables = [value.variables for value in table.coefficients]
        uses = Counter(number for terms in table.products.values() for number in terms.values())
        shared: list[Shared] = []
        for number, text in enumerate(texts if uses.total() > _MAX_INLINE_PRODUCT_TERMS else ()):
            if uses[number] > 1 and len(text) > _SHORT_COEFFICIENT:
                name = f"{self.syntax.private}coefficient_{len(shared)}"
                shared.append(Shared(name, self.named(variables[number]), text))
                texts[number] = f"{name}({', '.join(shared[-1].counts)})"
        products = []
        for (a, b), terms in table.products.items():
            name = f"product_{key_word(a)}_by_{key_word(b)}"
            counts = self.named({k for number in terms.values() for k in variables[number]})
            products.append(Product(a, b, name, counts, {k: texts[n] for k, n in terms.items()}))
        return products, shared

    def named(self, variables: Iterable[int]) -> list[str]:
        return [self.counts[k] for k in sorted(variables)]

    def power(self, base: str, power: int) -> str:
        if power > 1 and self.syntax.power:
            return f"{base}{self.syntax.power}{power}"
        return " * ".join([base] * power)

    def product(self, powers: Mapping[str, int]) -> str:
        return " * ".join(self.power(base, power) for base, power in powers.items() if power)

    def recurring(self, formula: Sequence[Term]) -> dict[str, str]:
        """Names for the polynomials and the divisors that recur in a long formula."""
        if len(formula) <= _MAX_PLAIN_TERMS:
            return {}
        above = Counter(self._polynomial(p) for term in formula for p, _ in term.above)
        steps = (step for term in formula for step in self._by_factor(term.below))
        below = Counter(text for step in steps for text in step)
        names: dict[str, str] = {}
        for word, uses in (("poly", above), ("div", below)):
            texts = sorted(text for text in uses if uses[text] > 1 and text.count(" ") > 2)
            names |= {text: f"{word}_{number}" for number, text in enumerate(texts, 1)}
        return names

    def _term(self, term: Term, sums: Mapping[Key, str], names: Mapping[str, str]) -> str:
        """Numbers and population sizes are divided first, so that no 32-bit product overflows."""
        total = self._added([(weight, self._times(weight, sums[key])) for weight, key in term.sums])
        coefficient = self._times(term.scale, *self._factors(term.above, names))
        under = str(term.divisor)
        if term.beside or term.divisor > 1:
            under = self._times(term.divisor, *self._factors(term.beside, names))
        if coefficient.isdigit() and (total == "1" or (under.isdigit() and under != "1")):
            coefficient += ".0"  # C would otherwise divide whole numbers.
        if under != "1":
            coefficient += f" / ({under})" if " * " in under else f" / {under}"
        factors = [text for text in (coefficient, total) if text != "1"]
        return (" * ".join(factors) or "1") + self._over(term.below, names)

    def _factors(self, powers: Powers, names: Mapping[str, str]) -> list[str]:
        texts = [(self._polynomial(monomials), power) for monomials, power in powers]
        return [self.power(names.get(text, text), power) for text, power in texts]

    def _bounded(self, value: Bounded) -> str:
        sums = {
            self._added([(weight, self._times(weight) + self._over(d)) for weight, d in parts]): n
            for parts, n in value.above
        }
        text = self._times(value.scale, self.product(sums)) + self._over(value.below)
        if value.scale == 1 and not value.below and text[0] == "(" and sum(sums.values()) == 1:
            return text[1:-1]
        return f"-{text}" if value.scale < 0 else text

    def _expanded(self, monomials: Monomials) -> str:
        used = {k for _, powers in monomials for k, power in enumerate(powers) if power}
        if len(used) == 1 and len(monomials) > _HORNER_FROM:
            return self._horner(monomials, self.counts[min(used)])
        return self._added([(w, self._times(w, self._monomial(powers))) for w, powers in monomials])

    def _horner(self, monomials: Monomials, n: str) -> str:
        (weight, powers), *rest = monomials
        text, degree = self._times(weight), sum(powers)
        for weight, powers in rest:
            raised = self._times(
                1, "" if text == "1" else text, self.power(n, degree - sum(powers))
            )
            text, degree = self._added([(1, raised), (weight, self._times(weight))]), sum(powers)
        return text

    def _divisors(self, divisor: Divisor) -> list[list[str]]:
        """For each division, one product for each level count."""
        divisions: list[list[str]] = []
        for k, roots in groupby(divisor, lambda root: root[0][0]):
            n = self.counts[k]
            shifts = [j for (_, j), power in roots for _ in range(power)]
            size = _MAX_SHORT_DIVISOR if self.syntax.short_divisors else len(shifts)
            for place, start in enumerate(range(0, len(shifts), size)):
                if place == len(divisions):
                    divisions.append([])
                run = shifts[start : start + size]
                text = self.product(Counter(f"({n} - {j})" if j else n for j in run))
                if self.syntax.falling and len(run) > 2 and run == list(range(len(run))):
                    text, self.calls_falling = f"{self.syntax.falling}({n}, {len(run)})", True
                divisions[place].append(text)
        return divisions

    def _over(self, divisor: Divisor, names: Mapping[str, str] = {}) -> str:
        texts = (" * ".join(names.get(t, t) for t in step) for step in self._by_factor(divisor))
        return "".join(f" / ({text})" if " * " in text else f" / {text}" for text in texts)

    def _times(self, weight: int, *factors: str) -> str:
        """The product, without its sign."""
        number = "" if abs(weight) == 1 else str(abs(weight))
        if abs(weight) >= 2**31:
            number += self.syntax.large
        return " * ".join(filter(None, [number, *factors])) or "1"

    def _added(self, terms: Sequence[tuple[int, str]]) -> str:
        text = " ".join(signed_lines(terms))
        return f"({text})" if len(terms) > 1 else text


def variables_of(terms: Iterable[Term]) -> set[int]:
    """The level counts and population sizes in some coefficients."""
    found = set()
    for term in terms:
        found |= {k for (k, _), _ in term.below}
        for monomials, _ in (*term.above, *term.beside):
            found |= {k for _, powers in monomials for k, power in enumerate(powers) if power}
    return found


def signed_lines(terms: Sequence[tuple[int, str]]) -> list[str]:
    if len(terms) > _MAX_TERMS:
        lines = []
        for start in range(0, len(terms), _MAX_TERMS):
            group = signed_lines(terms[start : start + _MAX_TERMS])
            group[0] = ("+ (" if start else "(") + group[0]
            lines += [*group[:-1], group[-1] + ")"]
        return lines
    (sign, first), *rest = terms
    later = (f"{'-' if weight < 0 else '+'} {text}" for weight, text in rest)
    return [f"-{first}" if sign < 0 else first, *later]
