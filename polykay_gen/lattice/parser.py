"""Read a structure from either notation: ``A x B / C`` or ``A B C(A B)``."""

import re
import shlex
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple, NoReturn

from polykay_gen.errors import InputError
from polykay_gen.escaping import printable
from polykay_gen.lattice.structure import PLAIN_NAME, Stratum, Structure
from polykay_gen.lattice.terms import Expression, Operation, factors_of, structure_of

MAX_FACTORS = 64
MAX_BRACKETS = 64
MAX_FACTORS_IN_TERMS = 8

_BINDING = ("+",), ("x", "/"), (":",)
"""The operators, from the loosest to the tightest."""

_QUOTED = re.compile(r"`(?:[^`]|``)*`|\"[^\"]*\"|'[^']*'")
_EXAMPLES = 'Write a structure as "A x B / C" or as "A B C(A B)".'


class _Token(NamedTuple):
    kind: str  # "name", an operator, "(", ")", "," or "end"
    text: str
    start: int


def parse_structure(text: str, known_names: Iterable[str] = ()) -> Structure:
    """Parse a structure. A name with spaces or signs needs quotes, unless it is in `known_names`.

    >>> print(parse_structure("A B C(A B)"))
    A x B / C
    >>> parse_structure("test day / run", known_names=["Test day"]).names
    ('test day', 'run')
    """
    parser = _Parser(text, known_names)
    parser.refuse_sums()
    return parser.parse()[0]


def parse_model(
    text: str, known_names: Iterable[str] = ()
) -> tuple[Structure, tuple[Stratum, ...] | None]:
    """Parse a structure that may have +. If it does, also return the strata of its terms.

    >>> structure, terms = parse_model("(lot + device) / day")
    >>> print(structure, terms)
    lot x device / day ((0,), (1,), (0, 1, 2))
    """
    return _Parser(text, known_names).parse()


class _Parser:
    def __init__(self, text: str, known_names: Iterable[str]) -> None:
        if not isinstance(text, str):
            raise InputError(f"The structure must be text, not {type(text).__name__}. {_EXAMPLES}")
        self.text = unicodedata.normalize("NFC", text)
        self.tokens = self._tokenize(known_names)
        self.position = 0
        self.factors: dict[str, _Token] = {}
        self.parents: dict[str, list[_Token]] = {}

    def refuse_sums(self) -> None:
        if (plus := self._first("+")) and not self._first(":"):
            self._fail(
                plus.start,
                "+ leaves out an interaction, but polykays and design matrices are derived for "
                "every stratum of a design.",
                "Cross the factors with x, and ignore the strata that you do not need. "
                "`estimate` does take +.",
            )

    def parse(self) -> tuple[Structure, tuple[Stratum, ...] | None]:
        if self.tokens[0].kind == "(" or self._first("+", "x", "/", ":"):
            expression = self._expression(depth=0)
            self._close("end")
            if sign := self._first("+", ":"):
                return self._terms(expression, sign)
        else:
            self._list()
        names = tuple(self.factors)
        nesting = (frozenset(map(names.index, self._ancestors(name))) for name in names)
        return Structure(names, tuple(nesting)), None

    def _first(self, *kinds: str) -> _Token | None:
        return next((token for token in self.tokens if token.kind in kinds), None)

    def _terms(self, expression: Expression, sign: _Token) -> tuple[Structure, tuple[Stratum, ...]]:
        if len(self.factors) > MAX_FACTORS_IN_TERMS:
            cause = f"A model with {sign.kind} takes at most {MAX_FACTORS_IN_TERMS} factors."
            self._fail(sign.start, cause, "Leave some out.")
        structure, terms = structure_of(expression)
        if colon := self._first(":"):
            # A user who writes only a:b usually means a x b, so suggest no --drop then.
            absent = [s for s in structure.strata if s not in terms] if len(terms) > 1 else []
            drops = [f" --drop {shlex.quote(structure.stratum_name(s))}" for s in absent]
            self._fail(
                colon.start,
                "':' is not an operator: x and / already include the interactions.",
                f'Write "{structure}"{"".join(drops)}. Put a name that holds signs in quotes.',
            )
        return structure, terms

    def _tokenize(self, known_names: Iterable[str]) -> list[_Token]:
        known = [
            re.compile(r"\s+".join(map(re.escape, name.split())) + r"(?![\w.])", re.IGNORECASE)
            for name in sorted(known_names, key=len, reverse=True)
            if re.search(r"\w", name) and not PLAIN_NAME.fullmatch(name.strip())
        ]
        tokens, start = [], 0
        while start < len(self.text):
            character, length = self.text[start], 1
            if match := next(filter(None, (p.match(self.text, start) for p in known)), None):
                tokens.append(_Token("name", match[0], start))
            elif match := _QUOTED.match(self.text, start):
                name = match[0][1:-1].replace(character * 2, character).strip()
                if not name or printable(name) != name:
                    self._fail(start, "This name is empty or holds a control character.")
                tokens.append(_Token("name", name, start))
            elif match := PLAIN_NAME.match(self.text, start):
                tokens.append(_Token("x" if match[0] == "x" else "name", match[0], start))
            elif character in "*×/(),+:":
                tokens.append(_Token("x" if character in "*×" else character, character, start))
            elif character in "`\"'":
                self._fail(start, "This quote is never closed.", "Close it after the name.")
            elif not character.isspace():
                self._fail(
                    start,
                    f"'{printable(character)}' is not an operator.",
                    "Use x to cross and / to nest. Put a name that holds signs in quotes.",
                )
            start += len(match[0]) if match else length
        return [*tokens, _Token("end", "", len(self.text))]

    def _next(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def _peek(self) -> str:
        return self.tokens[self.position].kind

    def _expression(self, depth: int, binding: int = 0) -> Expression:
        if binding == len(_BINDING):
            return self._operand(depth)
        left = self._expression(depth, binding + 1)
        while self._peek() in _BINDING[binding]:
            operator = self._next()
            right = self._expression(depth, binding + 1)
            outer, inner = factors_of(left), factors_of(right)
            if operator.kind != "+" and (both := [name for name in inner if name in outer]):
                self._repeated(self.factors[both[0]])
            if operator.kind == "/":
                for name in inner:
                    self.parents[name] += [self.factors[other] for other in outer]
            left = Operation(operator.kind, left, right)
        return left

    def _operand(self, depth: int) -> Expression:
        if self._peek() != "(":
            token = self._name()
            if token.text not in self.factors:
                self._declare(token)
            self.factors[token.text] = token  # A sum may repeat it. Errors point at its last use.
            return token.text
        opening = self._next()
        if depth == MAX_BRACKETS:
            self._fail(
                opening.start,
                f"There are {self.text.count('('):,} opening brackets, and the limit is "
                f"{MAX_BRACKETS} deep.",
                "Remove the brackets that are not needed.",
            )
        inner = self._expression(depth + 1)
        self._close(")", opening)
        return inner

    def _close(self, kind: str, opening: _Token | None = None) -> None:
        token = self._next()
        if token.kind == kind:
            return
        if opening and token.kind == "end":
            self._fail(opening.start, "This bracket is never closed.", "Add a ) or remove it.")
        if token.kind == ")":
            self._fail(token.start, "This bracket closes nothing.", "Add a ( or remove it.")
        self._fail(
            token.start,
            "Expected x or / here.",
            f"Put a name that holds spaces in quotes, and use only one notation. {_EXAMPLES}",
        )

    def _list(self) -> None:
        while True:
            factor = self._declare(self._name())
            if self._peek() == "(":
                opening = self._next()
                self.parents[factor.text].append(self._name())
                while self._peek() in ("name", ","):
                    self._skip_comma()
                    self.parents[factor.text].append(self._name())
                self._close(")", opening)
            if self._peek() in ("end", ")"):
                return self._close("end")
            self._skip_comma()

    def _skip_comma(self) -> None:
        self.position += self._peek() == ","

    def _name(self) -> _Token:
        token = self._next()
        if token.kind != "name":
            remedy = "A factor called x needs quotes: 'x'. " if token.text == "x" else ""
            self._fail(token.start, "Expected a factor's name here.", remedy + _EXAMPLES)
        return token

    def _repeated(self, token: _Token) -> NoReturn:
        self._fail(
            token.start,
            f"The factor {token.text} is repeated. If this is a kernel, a distance or a network, "
            "its rows and columns are the same sample, and two crossed factors would take them "
            "for independent ones and give a biased result. For that, name the factor once, and "
            f'declare --data "k[{token.text},{token.text}]".',
            'Name each factor once. The list form gives any nesting: "A B C(A B) D(B)".',
        )

    def _declare(self, token: _Token) -> _Token:
        if token.text in self.factors:
            self._repeated(token)
        if len(self.factors) == MAX_FACTORS:
            self._fail(token.start, f"The limit is {MAX_FACTORS} factors.", "Use fewer.")
        self.factors[token.text] = token
        self.parents[token.text] = []
        return token

    def _ancestors(self, name: str) -> set[str]:
        found: set[str] = set()
        waiting = list(self.parents[name])
        while waiting:
            parent = waiting.pop()
            if parent.text not in self.factors:
                self._fail(
                    parent.start,
                    f"{parent.text} nests a factor but is not listed itself.",
                    f"Add it to the list. {_EXAMPLES}",
                )
            if parent.text == name:
                self._fail(
                    parent.start,
                    f"The nesting has a cycle: {name} ends up nested in itself.",
                    "In the brackets after a factor, list only the factors that it is nested in.",
                )
            if parent.text not in found:
                found.add(parent.text)
                waiting += self.parents[parent.text]
        return found

    def _fail(self, start: int, cause: str, remedy: str = _EXAMPLES) -> NoReturn:
        before = printable(self.text[max(0, start - 40) : start])
        after = printable(self.text[start : start + 30])
        raise InputError(
            f"Cannot read the structure at character {start + 1}. {cause}\n"
            f"    {before}{after}\n    {' ' * len(before)}^\n{remedy}"
        )
