"""Exact coefficients and the symbols of statistics, as text, as LaTeX and for SymPy's parser.

Coefficients are factored by FLINT and written directly. Building SymPy's expression trees first
would take longer than deriving the formula.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from polykay_gen.algebra.polynomials import Polynomial, Ratio
from polykay_gen.escaping import identifiers, latex_text
from polykay_gen.lattice.keys import key_of
from polykay_gen.lattice.partitions import block_sizes, blocks
from polykay_gen.lattice.patterns import Pattern, responses_of
from polykay_gen.lattice.structure import Structure

Style = Literal["text", "latex", "sympy"]
Kind = Literal[
    "polykays", "means", "symmetric", "sums", "population", "cumulants", "moments", "central", "one"
]
"""What the patterns of a formula stand for."""

_BRACKETS = {
    "polykays": ("({})", "({})"),
    "means": ("<{}>", r"\langle {}\rangle"),
    "symmetric": ("|{}|", r"\lvert {}\rvert"),
    "sums": ("[{}]", "[{}]"),
    "population": ("K({})", "K({})"),
}
_LETTERS = {
    "cumulants": ("kappa", r"\kappa"),
    "moments": ("m", r"\mu'"),
    "central": ("mu", r"\mu"),
    "sums": ("s", "s"),
}
_MIN_FALLING = 3
# LaTeX breaks no line inside a fraction, so a longer one is written with a slash.
_MAX_FRACTION = 48
_MAX_TERM = 56


class Signed(NamedTuple):
    negative: bool
    text: str


class Printer:
    """`labels` stand for the factors' names in subscripts."""

    def __init__(self, structure: Structure, style: Style, labels: Sequence[str] = ()) -> None:
        self.structure, self.style, self._latex = structure, style, style == "latex"
        labels = labels or structure.names
        self.labels = list(map(_latex_label, labels)) if self._latex else identifiers(labels)
        subscripts = [f"_{{{label}}}" if self._latex else f"_{label}" for label in self.labels]
        if len(structure) == 1 and style != "sympy":
            subscripts = [""]
        self.variables = [letter + subscript for letter in "nN" for subscript in subscripts]
        # FLINT's factor n - N reads better as N - n, which is not negative.
        pairs = zip(self.variables, self.variables[len(structure) :])
        self._differences = {f"({n} - {size})": f"({size} - {n})" for n, size in pairs}
        self.used_falling = False
        self._times = "*" if style == "sympy" else " "
        self._factored: dict[str, tuple[int, list[str], int]] = {}

    def term(self, value: Ratio, symbol: str = "") -> Signed:
        """The coefficient times the symbol."""
        above, top, top_width = self._factors(value.numerator)
        below, bottom, bottom_width = self._factors(value.denominator)
        numerator = [str(abs(above))] * (abs(above) != 1) + top
        denominator = [str(abs(below))] * (abs(below) != 1) + bottom
        long = self._latex and top_width + bottom_width + len(symbol) > _MAX_TERM
        times = r"\allowbreak " if long else self._times
        text = times.join(numerator)
        if denominator and self._latex and max(top_width, bottom_width) <= _MAX_FRACTION:
            text = rf"\frac{{{self._bare(numerator)}}}{{{self._bare(denominator)}}}"
        elif denominator:
            divisor, slash = times.join(denominator), "/" + times * long
            text = (text or "1") + slash + (f"({divisor})" if len(denominator) > 1 else divisor)
        elif self._latex and symbol and not long and "(" in text:
            text = f"{{{text}}}"  # In braces, so that lines break between terms.
        joint = r"\," + times * long if self._latex else " * "
        return Signed(above * below < 0, joint.join(filter(None, [text, symbol])) or "1")

    def coefficient(self, value: Ratio) -> str:
        return "0" if value.numerator == 0 else join_terms([self.term(value)])

    def polynomial(self, value: Polynomial) -> str:
        text = self.coefficient(Ratio(value, value.context().constant(1)))
        return text if self.style == "sympy" else self._bare([text])

    def symbol(self, pattern: Pattern, kind: Kind) -> str:
        if kind == "one":
            return ""
        simple = len(pattern) == 1
        if kind in _LETTERS and (simple or kind != "sums"):
            powers = monomial(self.structure, pattern, kind, self._latex)
            return " ".join(self.power(name, power) for name, power in powers.items())
        if simple and kind in ("polykays", "population"):
            return self.subscripted("k" if kind == "polykays" else "K", block_sizes(pattern[0]))
        key = key_of(pattern)
        if self._latex:
            rows = key.replace(":", "{:}").split("/")
            rows = [row if row.isdigit() else rf"\mathrm{{{row}}}" for row in rows]
            key = (r"/\allowbreak " if len(key) > 20 else "/").join(rows)
        return _BRACKETS[kind][self._latex].format(key)

    def subscripted(self, letter: str, sizes: Sequence[int]) -> str:
        listed = ",".join(map(str, sizes))
        if self._latex:
            return f"{letter}_{{{listed if max(sizes) > 9 else listed.replace(',', '')}}}"
        return f"{letter}({listed})"

    def power(self, base: str, power: int) -> str:
        if power == 1:
            return base
        if self._latex:
            return f"{{{base}}}^{{{power}}}" if "'" in base else f"{base}^{{{power}}}"
        return f"{base}{'**' if self.style == 'sympy' else '^'}{power}"

    def _factors(self, value: Polynomial) -> tuple[int, list[str], int]:
        """The content, the other factors, and about how many characters wide they are."""
        identity = str(value)
        if identity not in self._factored:
            content, found = value.factor()
            powers = {}
            for factor, power in sorted(found, key=_order):
                text = self._sum(factor)
                if text in self._differences:
                    text, content = self._differences[text], content * (-1) ** int(power)
                powers[text] = int(power)
            factors = self._with_falling_factorials(powers)
            width = sum(map(_visible_width, factors)) + len(str(content))
            self._factored[identity] = int(content), factors, width
        return self._factored[identity]

    def _with_falling_factorials(self, powers: dict[str, int]) -> list[str]:
        falling: dict[str, list[str]] = {}
        for name in self.variables if self.style != "sympy" else ():
            while True:
                run: list[str] = []
                while powers.get(factor := f"({name} - {len(run)})" if run else name):
                    run.append(factor)
                if len(run) < _MIN_FALLING:
                    break
                self.used_falling = True
                powers.update({factor: powers[factor] - 1 for factor in run})
                exponent = f"{{({len(run)})}}" if self._latex else f"({len(run)})"
                falling.setdefault(name, []).append(f"{name}^{exponent}")
        factors = []
        for factor, power in powers.items():
            factors += [self.power(factor, power)] * (power > 0)
            for base, count in Counter(falling.get(factor, ())).items():
                factors.append(self.power(f"({base})", count) if count > 1 else base)
        return factors

    def _sum(self, value: Polynomial) -> str:
        terms = []
        for powers, weight in value.terms():
            factors = [self.power(n, int(p)) for n, p in zip(self.variables, powers) if p]
            if abs(weight) != 1 or not factors:
                factors.insert(0, str(abs(weight)))
            terms.append(Signed(weight < 0, self._times.join(factors)))
        return f"({join_terms(terms)})" if len(terms) > 1 else join_terms(terms)

    def _bare(self, factors: Sequence[str]) -> str:
        """A product, with no brackets if it is one sum."""
        text = self._times.join(factors) or "1"
        return text[1:-1] if text[0] == "(" and text.find(")") == len(text) - 1 else text


def join_terms(terms: Sequence[Signed], space: str = " ") -> str:
    if not terms:
        return "0"
    later = (f"{'-' if term.negative else '+'} {term.text}" for term in terms[1:])
    return space.join([("-" if terms[0].negative else "") + terms[0].text, *later])


def monomial(
    structure: Structure, pattern: Pattern, kind: Kind, latex: bool = False
) -> Counter[str]:
    """One factor's pattern as a product with one symbol for each block, such as s2^2 s1."""
    responses = responses_of(structure, pattern)
    powers: Counter[str] = Counter()
    for positions in blocks(pattern[0]).values():
        orders = [
            str([responses[p] for p in positions].count(r)) for r in range(max(responses) + 1)
        ]
        letter = _LETTERS[kind][latex]
        powers[f"{letter}_{{{','.join(orders)}}}" if latex else letter + "_".join(orders)] += 1
    return powers


def _order(entry: tuple[Polynomial, int]) -> tuple[object, ...]:
    """Factors in one variable come first, variable by variable, and n before n - 1."""
    factor = entry[0]
    used = [k for k, degree in enumerate(factor.degrees()) if degree]
    return len(used), used, factor.total_degree(), len(factor), [-c for c in factor.coeffs()]


def _latex_label(name: str) -> str:
    plain = len(name) == 1 and name.isascii() and name.isalpha()
    return name if plain else rf"\text{{{latex_text(name)}}}"


def _visible_width(text: str) -> int:
    return sum(character not in " _^{}\\" for character in text.replace(r"\text", ""))
