"""Refuse a name for an array or a definition that some language keeps for itself.

The same names are refused whatever the format, so that a command that works for one works for all.
"""

import builtins
import keyword
import re

from polykay_gen.errors import InputError
from polykay_gen.plan.definitions import DefinitionRequest

_IN_PYTHON = {*keyword.kwlist, *dir(builtins), "estimates", "np", "sys"}
_IN_C_OR_R = """
    auto bool case catch char const default delete do double enum errno explicit export extern
    false friend function goto inline int long namespace new next operator private protected public
    register repeat restrict short signed sizeof static struct switch template this throw true
    typedef typename union unsigned using virtual void volatile size_t stderr stdin stdout linux
    unix EOF FALSE FILE I INFINITY Inf NA NAN NULL NaN TRUE NA_real_ NA_integer_ NA_character_
    NA_complex_ asm typeof typeof_unqual alignas alignof constexpr consteval constinit nullptr
    static_assert thread_local decltype mutable noexcept typeid concept requires co_await co_return
    co_yield const_cast dynamic_cast reinterpret_cast static_cast wchar_t char8_t char16_t char32_t
    and_eq bitand bitor compl not_eq or_eq xor xor_eq
"""
_OUR_VARIABLES = "levels|needs|out|population|self|sums|wanted|work|[nN]_.*|part_[0-9]+"


def check_names(request: DefinitionRequest) -> None:
    arrays = [array.name for array in request.setting.arrays]
    for name in (entry.name for entry in request.written if not entry.is_let):
        if name in _IN_PYTHON or name in arrays:
            owner = "An array has" if name in arrays else "The generated Python needs"
            raise InputError(f"{owner} the name {name}. Call the definition {name}_value.")
    for name in arrays:
        if name in _IN_PYTHON or name in _IN_C_OR_R.split() or re.fullmatch(_OUR_VARIABLES, name):
            raise InputError(
                f"The generated code needs the name {name} for something else. Call the array "
                f"data_{name}."
            )
