"""An expression's tree as text and as LaTeX, with only the brackets that it needs."""

from collections.abc import Iterable

from polykay_gen.escaping import latex_text
from polykay_gen.language.formula import Title
from polykay_gen.language.parsing.tree import (
    Average,
    Call,
    Chain,
    Constant,
    Index,
    Named,
    Node,
    Power,
    Reference,
    Value,
    named_factors,
)
from polykay_gen.language.printing.coefficients import visible_width
from polykay_gen.language.printing.notation import latex_name

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_MAX_UNDER_ROOT = 20


def title(node: Node) -> Title:
    if factors := named_factors(node):
        texts, latexes = zip(*(factor.title for factor in factors))
        return Title(" * ".join(texts), r"\,".join(latexes))
    return Title(as_text(node), as_latex(node))


def as_text(node: Node, tightest: int = _SUM) -> str:
    """`tightest` is the loosest operator that may stand here without brackets."""
    if _binding(node) < tightest:
        return f"({as_text(node)})"
    match node:
        case Constant(title=name) | Named(title=name):
            return name.text
        case Reference(name=name, indices=()):
            return name
        case Value(name=name, indices=indices) | Reference(name=name, indices=indices):
            return f"{name}[{','.join(index.letter for index in indices)}]"
        case Average(function=function, indices=indices, arguments=arguments):
            letters = "".join(index.letter for index in indices)
            return f"{function}_{letters}({', '.join(map(as_text, arguments))})"
        case Call(function=function, arguments=arguments):
            return f"{function}({', '.join(map(as_text, arguments))})"
        case Power(base=base, exponent=exponent):
            return f"{as_text(base, _ATOM)}^{exponent}"
    assert isinstance(node, Chain)
    first, *others = (as_text(operand, _binding(node) + 1) for operand in node.operands)
    later = (f" {sign} {text}" for sign, text in zip(node.signs[1:], others))
    return node.signs[0].strip("+*") + first + "".join(later)


def as_latex(node: Node, tightest: int = _SUM) -> str:
    if _binding(node) < tightest:
        return rf"\bigl({as_latex(node)}\bigr)"
    match node:
        case Constant(title=name) | Named(title=name):
            return name.latex
        case Reference(name=name, indices=()):
            return latex_name(name)
        case Value(name=name, indices=indices) | Reference(name=name, indices=indices):
            return f"{latex_name(name)}_{{{_subscript(indices)}}}"
        case Average(function=function, indices=indices, arguments=arguments):
            operator = r"\sum\nolimits" if function == "sum" else rf"\operatorname{{{function}}}"
            return rf"{operator}_{{{_subscript(indices)}}}({_listed(arguments)})"
        case Call():
            return _call(node)
        case Power(base=base, exponent=exponent):
            text = as_latex(base, _ATOM)
            if not text.endswith((")", r"\}")) and "^" in text:
                text = f"({text})"
            return f"{text}^{{{exponent}}}"
    assert isinstance(node, Chain)
    first, *others = (as_latex(operand, _binding(node) + 1) for operand in node.operands)
    joints = {"+": " + ", "-": " - ", "*": r" \cdot ", "/": r"/\allowbreak "}
    later = (joints[sign] + text for sign, text in zip(node.signs[1:], others))
    return node.signs[0].strip("+*") + first + "".join(later)


def _call(node: Call) -> str:
    inner = node.arguments[0]
    if node.function == "estimator" and isinstance(inner, Call):
        operator, _, rest = _call(inner).partition("}")
        return rf"\widehat{{{operator}}}}}{rest}"
    text = _listed(node.arguments)
    if node.function == "abs":
        return rf"\lvert {text}\rvert"
    if node.function == "sqrt" and visible_width(text) <= _MAX_UNDER_ROOT:
        return rf"\sqrt{{{text}}}"
    return rf"\operatorname{{{node.function}}}\{{{text}\}}"


def _listed(arguments: Iterable[Node]) -> str:
    texts = list(map(as_latex, arguments))
    long = sum(map(visible_width, texts)) > 2 * _MAX_UNDER_ROOT
    return (r",\allowbreak " if long else ", ").join(texts)


def _subscript(indices: Iterable[Index]) -> str:
    return subscript(index.letter for index in indices)


def subscript(letters: Iterable[str]) -> str:
    return "".join(c if c.isascii() else rf"\text{{{latex_text(c)}}}" for c in letters)


def _binding(node: Node) -> int:
    if isinstance(node, Chain):
        return _SUM if node.is_sum else _PRODUCT
    return _POWER if isinstance(node, Power) else _ATOM
