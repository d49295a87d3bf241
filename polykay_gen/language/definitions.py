"""Definitions, such as ``pr = top / bottom``: each one's polynomial parts and their estimators."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from polykay_gen.algebra.polynomials import Combination
from polykay_gen.errors import InputError, LimitError
from polykay_gen.language.checks import Checker
from polykay_gen.language.evaluation import Evaluator, require_nonzero
from polykay_gen.language.parsing.parser import parse_definition
from polykay_gen.language.parsing.source import Source
from polykay_gen.language.parsing.tree import Call, Chain, Kind, Node, Power, Reference, with_leaves
from polykay_gen.language.setting import NAME, Setting
from polykay_gen.progress import track
from polykay_gen.wording import quoted

Definitions = Mapping[str, str] | str | Iterable[str]
"""Expressions by name, or texts of the form ``NAME = EXPR``."""

MAX_DEFINITIONS = 100


class Written(NamedTuple):
    """A definition as the user gave it."""

    name: str
    text: str


@dataclass(frozen=True, eq=False)
class Part(Node):
    """A largest polynomial part of a definition."""

    tree: Node
    kind: Kind | None
    terms: Combination
    """In effect sums: the statistic itself, or the unbiased estimator of the parameter."""


class Definition(NamedTuple):
    name: str
    text: str
    tree: Node
    kind: Kind | None
    is_polynomial: bool
    outline: Node
    """The tree with a Part in place of each largest polynomial part, unless that is one name."""
    notes: tuple[str, ...]


def written_definitions(define: Definitions) -> tuple[Written, ...]:
    if isinstance(define, Mapping):
        pairs = list(define.items())
    else:
        texts = (
            list(define) if isinstance(define, Iterable) and type(define) is not str else [define]
        )
        pairs = list(map(_name_and_text, texts))
    if not pairs:
        raise InputError("`define` holds no definition. Give one, such as {'square': 'mu2^2'}.")
    if len(pairs) > MAX_DEFINITIONS:
        raise LimitError(
            f"There are {len(pairs)} definitions, and the limit is {MAX_DEFINITIONS}. Put them in "
            "several modules."
        )
    for number, (name, text) in enumerate(pairs):
        if not isinstance(name, str) or not re.fullmatch(NAME, name):
            raise InputError(
                f"{quoted(name)} cannot name a function in Python, C and R. Use up to 40 ASCII "
                "letters, digits and underscores, and start with a letter."
            )
        if not isinstance(text, str):
            raise InputError(f"The definition of {name} must be text, such as 'mu4 - mu2^2'.")
        if name in dict(pairs[:number]):
            raise InputError(f"{name} is defined twice. Give each definition its own name.")
    return tuple(Written(name, text.strip()) for name, text in pairs)


def read_definitions(setting: Setting, written: Sequence[Written]) -> list[Definition]:
    """Every definition is parsed and checked before the first is expanded."""
    checker, trees, notes = Checker(setting, in_definition=True), dict[str, Node](), {}
    for name, text in written:
        parsed = parse_definition(setting, Source(f"{name} = {text}", len(name) + 3), trees)
        checker.summary(parsed.tree)
        trees[name], notes[name] = parsed.tree, parsed.notes
    evaluator = Evaluator(setting, checker)

    @cache
    def estimator(node: Node) -> Combination:
        if isinstance(node, Reference):
            return estimator(node.target)
        return setting.sample.in_effect_sums(evaluator.statistic(node), setting.lacking)

    def part(node: Node) -> Node | None:
        summary = checker.summary(node)
        if isinstance(node, Reference):
            return node
        if summary.is_polynomial:
            return Part(node.place, node, summary.kind, estimator(node))
        for divisor in _divisors(node):
            if checker.summary(divisor).is_polynomial:
                require_nonzero(divisor, estimator(divisor))
        if not isinstance(node, Chain):
            return None
        signs, operands = node.signs, node.operands
        if (length := checker.polynomial_start(node)) > 1:
            start = Chain(node.place, signs[:length], operands[:length])
            signs, operands = "*+"[node.is_sum] + signs[length:], (start, *operands[length:])
        return Chain(node.place, signs, tuple(with_leaves(own, part) for own in operands))

    definitions = []
    for name, text in track(written, "Deriving"):
        tree, summary = trees[name], checker.summary(trees[name])
        one_line, outline = " ".join(text.split()), with_leaves(tree, part)
        definitions.append(
            Definition(
                name, one_line, tree, summary.kind, summary.is_polynomial, outline, notes[name]
            )
        )
    return definitions


def leaves_of(outline: Node) -> list[Part | Reference]:
    """From left to right."""
    if isinstance(outline, Part | Reference):
        return [outline]
    if isinstance(outline, Power):
        return leaves_of(outline.base)
    assert isinstance(outline, Call | Chain)
    inner = outline.arguments if isinstance(outline, Call) else outline.operands
    return [leaf for node in inner for leaf in leaves_of(node)]


def _divisors(node: Node) -> list[Node]:
    if isinstance(node, Chain):
        return [operand for sign, operand in zip(node.signs, node.operands) if sign == "/"]
    return [node.base] if isinstance(node, Power) and node.exponent < 0 else []


def _name_and_text(definition: object) -> tuple[str, str]:
    if not isinstance(definition, str) or "=" not in definition:
        raise InputError(
            f"Cannot read the definition {quoted(definition)}. Give a name, an = and an "
            'expression, as in --define "spread = Var_i(y[i])^2".'
        )
    name, _, text = definition.partition("=")
    return name.strip(), text
