"""The outer syntax of an expression: a function with its arguments, or a product."""

import re

from polykay_gen.errors import InputError

_FUNCTION = re.compile(
    r"(var|cov|cum|estimator|pattern|moment|central|cumulant)\s*\((.*)\)", re.DOTALL
)
_ARITY = {"var": 1, "cov": 2, "estimator": 1, "pattern": 3}


def read_call(text: str) -> tuple[str, list[str]]:
    """The function and its arguments. The function is empty if the text is no call."""
    match = _FUNCTION.fullmatch(text.strip())
    if not match:
        return "", []
    function, arguments = match[1], split_outside_brackets(match[2], ",")
    if len(arguments) != _ARITY.get(function, len(arguments)):
        raise InputError(
            f"{function} takes {_ARITY[function]} argument(s), and has {len(arguments)}. "
            "`polykay-gen show --help` has examples."
        )
    return function, arguments


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Split at the separators that are outside all brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"`[^`]*`|\*\*|.", text, re.DOTALL):
        depth += (token in ("(", "[")) - (token in (")", "]"))
        if depth < 0:
            break
        if token == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += "^" if token == "**" else token
    if depth:
        raise InputError(
            f"The brackets in '{text[:80]}' do not pair up. Write one function, such as var(k2), "
            "or a product of keys, such as k2 * k(10,1)."
        )
    return [part.strip() for part in parts]
