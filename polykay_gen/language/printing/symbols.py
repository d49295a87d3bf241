"""A user's own names for the level counts, such as a, b and r."""

import builtins
import keyword
import re
from collections.abc import Iterable

from polykay_gen.errors import InputError
from polykay_gen.escaping import latex_text
from polykay_gen.lattice.structure import Structure

Symbols = str | Iterable[str] | None

_SYMBOL = re.compile(r"([A-Za-z]{1,4}|[α-ξπρσ-ω])(?:_([A-Za-z0-9]{1,4})|([0-9]{1,2}))?")
# What formulas already call the data, the statistics and the populations' sizes.
_TAKEN = re.compile(r"y|MS|mu[0-9]*|[sm][0-9]+|[SN]_.*|S[0-9]+|[μκσδ].*")


def checked_symbols(structure: Structure, symbols: Symbols) -> tuple[str, ...]:
    """One name for each factor, from a sequence or from text with commas. None are also allowed."""
    if isinstance(symbols, str):
        symbols = symbols.split(",")
    given = tuple(symbols) if isinstance(symbols, Iterable) else () if not symbols else (symbols,)
    names = tuple(str(symbol).strip() for symbol in given)
    if names and len(names) != len(structure):
        example = ",".join("abcdefghijklmnopqrst"[: len(structure)])
        raise InputError(
            f"There are {len(names)} symbol(s), and {structure} has {len(structure)} factor(s). "
            f"Give one for each factor, in order, as in --symbols {example}."
        )
    for name in names:
        if not _SYMBOL.fullmatch(name):
            raise InputError(
                f"'{name[:40]}' cannot stand for a level count. Use up to four letters, with a "
                "short subscript if you like: a, n1 or n_op."
            )
        if _TAKEN.fullmatch(name):
            raise InputError(f"The formulas use {name} for something else. Choose another symbol.")
    if len(set(map(latex_symbol, names))) < len(names):
        raise InputError("Two factors have the same symbol. Give each its own.")
    return names


def latex_symbol(name: str) -> str:
    r"""
    >>> print(*map(latex_symbol, ["a", "n1", "n_op", "reps", "ν"]))
    a n_{1} n_{\mathrm{op}} \mathit{reps} {\nu}
    """
    match = _SYMBOL.fullmatch(name)
    assert match, "symbols are checked first"
    base, subscript = match[1], match[2] or match[3]
    base = rf"\mathit{{{base}}}" if len(base) > 1 else latex_text(base).removeprefix(r"\ensuremath")
    if subscript and len(subscript) > 1 and not subscript.isdigit():
        subscript = rf"\mathrm{{{subscript}}}"
    return f"{base}_{{{subscript}}}" if subscript else base


def sympy_symbol(name: str) -> str:
    """Text that `sympy.sympify` reads as this symbol. It would take a bare I for √−1."""
    import sympy

    reserved = hasattr(sympy, name) or hasattr(builtins, name) or keyword.iskeyword(name)
    return f"Symbol('{name}')" if reserved else name
