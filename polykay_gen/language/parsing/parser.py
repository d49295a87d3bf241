"""The parser of expressions, by recursive descent.

    sum      = [+ | -] product {(+ | -) product}
    product  = power {(* | /) power}
    power    = [-] primary [^ whole number]
    primary  = ( sum ) | number | key | name | name[indices] | function(sum, ...)

A factor's name may hold spaces and signs, and a key may hold a slash. So there is no separate list
of tokens: each rule reads its own characters.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import NamedTuple, NoReturn

from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.formula import Title
from polykay_gen.language.parsing.indices import Scope
from polykay_gen.language.parsing.leaves import WORD, Leaves
from polykay_gen.language.parsing.source import Place, Source
from polykay_gen.language.parsing.tree import (
    AVERAGES,
    ERRORS,
    NONLINEAR,
    SAMPLING,
    STANDALONE,
    Average,
    Call,
    Chain,
    Constant,
    Index,
    Node,
    Power,
    Reference,
    Standalone,
    Value,
    named_factors,
)
from polykay_gen.language.setting import Array, Setting
from polykay_gen.wording import counted, listed, quoted

MAX_DEPTH = 40
MAX_EXPONENT = 1_000
MAX_SUBSTITUTIONS = 5_000
MAX_ARGUMENTS = 20

_NUMBER = r"(?:[0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})(?:[eE][-+]?[0-9]{1,2})?(?![0-9.])"
_ARITY = {"cov": 2, "Cov": 2, "cum": 0, "Cum": 0}
"""The number of arguments where it is not 1. Here 0 means any number."""
_REWRITES = {
    **dict.fromkeys(["sd", "std"], "sqrt(Var_i(f)) in a definition"),
    **dict.fromkeys(["cor", "corr"], "Cov_i(f, g) / sqrt(Var_i(f) * Var_i(g)) in a definition"),
    **dict.fromkeys(
        ["tr", "trace"],
        "a trace as an average over a fixed factor F, times its count: the trace of the covariance "
        "matrix is n_F * E_a(Var_i(y[i,a]))",
    ),
    "ln": "log",
}


class Parsed(NamedTuple):
    tree: Node
    notes: tuple[str, ...]
    """What a reader of the result should know."""
    warnings: tuple[str, ...]
    """Where the text could also mean something else."""
    indices: tuple[Index, ...] = ()
    """The free ones, in the order of the result's axes."""


class Declared(NamedTuple):
    """A definition or a --let, which later ones may name."""

    start: Place
    """Where its expression starts."""
    parsed: Parsed
    is_let: bool


def parse_expression(setting: Setting, text: str, lets: Mapping[str, Declared] = {}) -> Parsed:
    """An expression of `show`, which also takes the other spellings of keys."""
    if re.search("[0-9]/[0-9a-z]", text) and len(setting.structure) > 1:
        with suppress(InputError):
            parser = _Parser(setting, Source(text), lets, in_show=True, fractions_as_keys=True)
            parsed = parser.parse()
            if not parsed.warnings or named_factors(parsed.tree):
                return parsed
    return _Parser(setting, Source(text), lets, in_show=True).parse()


def parse_definition(
    setting: Setting, source: Source, letters: str, earlier: Mapping[str, Declared]
) -> Parsed:
    """`letters` are the free indices."""
    parser = _Parser(setting, source, earlier)
    with parser.scope.free(Place(source.text, 0), letters) as indices:
        return parser.parse()._replace(indices=indices)


class _Parser:
    def __init__(
        self,
        setting: Setting,
        source: Source,
        declared: Mapping[str, Declared],
        in_show: bool = False,
        fractions_as_keys: bool = False,
    ) -> None:
        self._setting, self._source, self._depth = setting, source, 0
        self._in_show, self._start = in_show, source.position
        self._declared = declared
        self._substituted: dict[tuple[str, tuple[Index, ...]], Node] = {}
        self.scope = Scope(setting.structure)
        self._leaves = Leaves(setting, source, declared, in_show, fractions_as_keys)

    def parse(self) -> Parsed:
        source = self._source
        tree = self._argument(may_be_key=True)
        if source.next == ")":
            source.place.fail("The brackets do not pair up: this one closes nothing. Remove it.")
        if source.next:
            self._unexpected()
        notes = dict.fromkeys(self._leaves.names.notes)
        return Parsed(tree, tuple(notes), tuple(dict.fromkeys(self._leaves.warnings)))

    def _argument(self, may_be_key: bool) -> Node:
        is_name = (word := self._source.peek(WORD)) and word[0] in self._declared
        if may_be_key and self._in_show and not self.scope.in_average and not is_name:
            return self._leaves.lone_key() or self._sum()
        return self._sum()

    def _sum(self) -> Node:
        source, place = self._source, self._source.place
        signs, operands = source.take_sign("+-") or "+", [self._product()]
        while sign := source.take_sign("+-"):
            signs += sign
            operands.append(self._product())
        return operands[0] if signs == "+" else Chain(place, signs, tuple(operands))

    def _product(self) -> Node:
        place, signs, operands = self._source.place, "*", [self._power()]
        while sign := self._source.take_sign("*/"):
            signs += sign
            operands.append(self._power())
        return operands[0] if signs == "*" else Chain(place, signs, tuple(operands))

    def _power(self) -> Node:
        source, place = self._source, self._source.place
        negative, node = source.take_sign("-"), self._primary()
        if source.take(r"\^|\*\*"):
            node = Power(place, node, self._exponent())
            if source.peek(r"\^|\*\*"):
                source.place.fail("A power of a power needs brackets, as in (k2^2)^3.")
        return Chain(place, "-", (node,)) if negative else node

    def _exponent(self) -> int:
        place = self._source.place
        match = self._source.take(r"(-?[0-9]+)(?![\w.])|\(\s*(-?[0-9]+)\s*\)")
        if not match:
            place.fail(
                "An exponent must be a whole number, as in k2^3. In --define, write the power "
                "3/2 as sqrt(k2)^3."
            )
        if len(digits := match[1] or match[2]) > 9 or abs(int(digits)) > MAX_EXPONENT:
            place.fail(f"This exponent is past the limit of {MAX_EXPONENT:,}.", LimitError)
        return int(digits)

    def _primary(self) -> Node:
        source, place = self._source, self._source.place
        if leaf := self._value() or self._reference() or self._leaves.leaf(self.scope.in_average):
            return leaf
        if source.next == "(":
            with self._brackets():
                return self._sum()
        if match := source.take(_NUMBER):
            latex = re.sub("[eE][+]?(.*)", r"\\times 10^{\1}", match[0])
            title = Title(match[0], latex if latex == match[0] else f"({latex})")
            return Constant(place, title, self._setting.sample.constant(Fraction(match[0])))
        if match := source.take(r"([^\W\d]\w*)(?=\s*\()"):
            return self._call(place, match[1])
        self._leaves.refuse()

    def _value(self) -> Value | None:
        """An array's name and its indices. With digits in the brackets, a name is a component."""
        source, place = self._source, self._source.place
        for number, array in enumerate(self._setting.arrays):
            if not source.take(rf"{array.name}\s*\[(?!\s*[0-9])"):
                continue
            letters = self._letters(place, array.name, array.factors)
            with self._leaves.pointing_at(place):
                self._leaves.names.record_suffix(False)
            return Value(place, number, array.name, self.scope.use(array, letters))
        return None

    def _reference(self) -> Reference | None:
        source, place = self._source, self._source.place
        word = source.peek(WORD)
        if not word or (name := word[0]) not in self._declared:
            return None
        source.take(WORD)
        _, parsed, is_let = self._declared[name]
        if not parsed.indices:
            if source.peek(r"\[\s*[^\W\d]"):
                source.place.fail(f"{name} is a single number. Leave out its indices.")
            return Reference(place, name, parsed.tree, (), is_let)
        factors = [index.factor for index in parsed.indices]
        if not source.take(r"\["):
            example = ",".join(index.letter for index in parsed.indices)
            place.fail(f"{name} has indices. Give them, as in {name}[{example}].")
        indices = self.scope.find(factors, self._letters(place, name, factors))
        return Reference(place, name, self._substitute(place, name, indices), indices, is_let)

    def _substitute(self, place: Place, name: str, indices: tuple[Index, ...]) -> Node:
        """Read a name's text again, so that its bound indices are new."""
        if (name, indices) not in self._substituted:
            if len(self._substituted) >= MAX_SUBSTITUTIONS or self._depth >= MAX_DEPTH:
                place.fail(
                    f"Names with indices stand inside one another past the limit of {MAX_DEPTH} "
                    f"deep, or {MAX_SUBSTITUTIONS:,} times. Use fewer steps.",
                    LimitError,
                )
            start, parsed, _ = self._declared[name]
            earlier = dict(list(self._declared.items())[: list(self._declared).index(name)])
            parser = _Parser(self._setting, Source(*start), earlier)
            parser._substituted, parser._depth = self._substituted, self._depth + 1
            parser.scope = self.scope.for_name("".join(i.letter for i in parsed.indices), indices)
            self._substituted[name, indices] = parser.parse().tree
        return self._substituted[name, indices]

    def _letters(self, place: Place, name: str, factors: Sequence[int]) -> list[tuple[Place, str]]:
        """The indices after an opening square bracket, one for each of these factors."""
        source, example = self._source, f"{name}[{','.join('ijklmpqrtuvw'[: len(factors)])}]"
        letters: list[tuple[Place, str]] = []
        while not letters or source.take(","):
            start = source.place
            if not (letter := source.take(r"[^\W\d_](?!\w)")):
                start.fail(f"An index is one letter, as in {example}.")
            letters.append((start, letter[0]))
        if len(letters) != len(factors) or not source.take(r"\]"):
            declaration = self._setting.declaration(Array(name, tuple(factors)))
            place.fail(
                f"{declaration[:200]} takes one index for each factor, between square brackets, "
                f"as in {example}."
            )
        return letters

    def _call(self, place: Place, word: str) -> Node:
        function, _, letters = word.partition("_")
        if function in AVERAGES and letters.isalpha():
            jointly = function in ("Var", "Cov", "Cum")
            with self.scope.binding(place, letters, jointly) as indices:
                return Average(place, function, indices, self._arguments(place, function))
        if word in (*SAMPLING, "estimator"):
            with self.scope.closed():
                return Call(place, word, self._arguments(place, word))
        if word in (*NONLINEAR, *ERRORS):
            return Call(place, word, self._arguments(place, word))
        if word in STANDALONE:
            return self._standalone(place, word)
        if function.lower() in _REWRITES:
            place.fail(f"{word} is no function here. Write {_REWRITES[function.lower()]}.")
        if function.capitalize() in AVERAGES or function.lower() in AVERAGES:
            meant = function.capitalize() if function.capitalize() in AVERAGES else function.lower()
            place.fail(
                f"{word} is no function. An average names its indices after an underscore, and "
                f"its capitals matter, as in {meant}_{letters or 'i'}(...)."
            )
        averages = ", ".join(f"{name}_i" for name in AVERAGES)
        others = listed(
            [*SAMPLING, "estimator", "MS", "sigma2", "kappa4", "K", *NONLINEAR, *ERRORS], 20
        )
        place.fail(
            f"{quoted(word)} is no function. To multiply, write * before the bracket. The "
            f"functions are {averages}, {others}."
        )

    def _arguments(self, place: Place, function: str) -> tuple[Node, ...]:
        may_be_key = function in ("var", "cov", "cum")
        with self._brackets():
            arguments = [self._argument(may_be_key)]
            while self._source.take(","):
                arguments.append(self._argument(may_be_key))
        if (arity := _ARITY.get(function, 1)) not in (0, len(arguments)):
            place.fail(f"{function} takes {counted(arity, 'argument')}, and has {len(arguments)}.")
        if len(arguments) > MAX_ARGUMENTS:
            place.fail(f"This has more arguments than the limit of {MAX_ARGUMENTS}.", LimitError)
        return tuple(arguments)

    def _standalone(self, place: Place, function: str) -> Standalone:
        match = self._source.take(r"\(((?:[^()]|\([^()]*\))*)\)")
        if not match:
            place.fail(f"The brackets of {function} do not pair up. Close each one with a ).")
        if not self._in_show or place.start != self._start or self._source.next:
            place.fail(
                f"{function}(...) is a formula of its own, and stands only alone in `show`. In an "
                "expression, write mu4 for a central moment and kappa4 for a cumulant."
            )
        arguments = re.split(r",(?![^()]*\))", match[1])
        return Standalone(place, function, tuple(map(str.strip, arguments)))

    @contextmanager
    def _brackets(self) -> Iterator[None]:
        source, opening = self._source, self._source.place
        source.take(r"\(")
        self._depth += 1
        if self._depth > MAX_DEPTH:
            opening.fail(
                f"The brackets here are deeper than the limit of {MAX_DEPTH}. Name some parts in "
                "separate definitions.",
                LimitError,
            )
        yield
        if not source.next:
            opening.fail("The brackets do not pair up: this one is never closed. Add a ).")
        if not source.take(r"\)"):
            self._unexpected()
        self._depth -= 1

    def _unexpected(self) -> NoReturn:
        source = self._source
        if source.peek("[²³⁴]"):
            source.place.fail("Write a power with ^, as in k2^2.")
        if source.next == "=":
            source.place.fail('Only a definition has an =, once: --define "NAME = EXPR".')
        source.place.fail(
            f"Cannot read {quoted(source.next)} here. An operator (+, -, *, / or ^) may be "
            "missing: a product needs its *, as in 2 * k2."
        )
