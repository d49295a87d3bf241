"""Break the prose and the statements of generated files into lines."""

import re
import textwrap
from collections.abc import Sequence
from itertools import accumulate

WIDTH = 100
_BREAKS = re.compile(" [-+*/] |(?<=,) ")


def wrap(text: str, first: str = "", rest: str | None = None) -> str:
    """Break text at spaces to fit WIDTH, with these prefixes on the first and later lines."""
    if len(first) + len(text) <= WIDTH:
        return first + text
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=first,
        subsequent_indent=first if rest is None else rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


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
            depth += 2 * (text.count("[", counted, at) - text.count("]", counted, at))
            place, counted = (depth, "/*".find(text[at + 1]), -at), at
            if best is None or place < best:
                best = place
        if best is None:
            break
        end = -best[-1]
        lines.append(" " * margin + text[:end])
        text, margin = text[end + 1 :], indent + hang
    return "\n".join([*lines, " " * margin + text])


def statement(start: str, terms: Sequence[str], indent: int, end: str = "", step: int = 4) -> str:
    """On one line if it fits, and otherwise in brackets with a line for each term."""
    text = start + " ".join(terms) + end
    if indent + len(text) < WIDTH or (len(terms) == 1 and _is_one_call(terms[0])):
        return fold(text, indent, step)
    inside = (fold(term, indent + step, step) for term in terms)
    return "\n".join([fold(start + "(", indent, step), *inside, fold(")" + end, indent)])


def _is_one_call(text: str) -> bool:
    """Its own brackets then let it break across lines."""
    function, _, rest = text.partition("(")
    depths = accumulate((character == "(") - (character == ")") for character in rest[:-1])
    return function.lstrip(".").isidentifier() and text[-1] == ")" and min(depths, default=0) >= 0
