"""Read a key in any spelling, and check that the data has enough levels for it."""

import operator
import re
from functools import lru_cache

from .module import _COMPONENTS, _NESTING, _POLYKAYS, _RESPONSES, FACTORS, KEYS, Levels, _lookup

_SYMBOLS = "0123456789abcdefghijklmnopqrstuvwxyz"


def _degree(key: str) -> int:
    return len(re.match("[^/:]*", key)[0])


def _suffices(levels: Levels, required: Levels) -> bool:
    return all(map(operator.ge, levels, required))


def _require_levels(what: str, required: Levels, levels: Levels) -> None:
    if lacking := _lacking_levels(required, levels):
        raise ValueError(f"{what} needs at least {lacking}.")


def _lacking_levels(required: Levels, levels: Levels) -> str:
    return " and ".join(
        f"{need} levels of {name!r} (there are {have})"
        for name, need, have in zip(FACTORS, required, levels)
        if have < need
    )


def _find(key: str) -> str:
    """The member of KEYS that a key is a spelling of."""
    if not isinstance(key, str):
        raise ValueError(f"A key must be text, such as {KEYS[-1]!r}, not {key!r}.")
    return key if key in _POLYKAYS else _search("".join(key.split()))


def _find_statistic(text: str) -> tuple[str, bool]:
    """A member of KEYS or else of _COMPONENTS, and whether it is a component."""
    try:
        return _find(text), False
    except ValueError as error:
        if not isinstance(text, str) or not _COMPONENTS:
            raise
        if name := _find_component(text):
            return name, True
        raise ValueError(f"{error} Or name a component: {', '.join(_COMPONENTS)}.") from None


def _find_component(text: str) -> str | None:
    """Factors may come in any order, and a nested one brings those that nest it."""
    if text in _COMPONENTS:
        return text
    body, *pair = re.fullmatch(r"(?s)(.*?)(?:\[ *(\d) *, *(\d) *\] *)?", text).groups("0")
    names = [name.strip().strip("`") for name in body.split(":")]
    if not set(names).issubset(FACTORS) or (_RESPONSES > 1 and body == text):
        return None
    stratum = {j for k in map(FACTORS.index, names) for j in (k, *_NESTING[k])}
    wanted = tuple(sorted(stratum)), tuple(sorted(map(int, pair)))
    return next((name for name, entry in _COMPONENTS.items() if entry[:2] == wanted), None)


@lru_cache(maxsize=4096)
def _search(key: str) -> str:
    rows, responses = _parse(key)
    for k, outer in enumerate(_NESTING):
        for j in outer:
            if len(set(zip(rows[k], rows[j]))) > len(set(rows[k])):
                raise ValueError(
                    f"The key {key!r} is not admissible: positions that share a level of "
                    f"{FACTORS[k]!r} must share one of {FACTORS[j]!r}, which nests it. See KEYS."
                )
    if found := _lookup(rows, responses):
        return found
    raise ValueError(
        f"This module does not hold the key {key!r}, of degree {len(responses)}. See KEYS, or "
        "generate it again with a higher --degree, more --responses or another --only."
    )


def _parse(key: str) -> tuple[list[str], str]:
    """A key's rows, and its positions' responses."""
    body, colon, responses = key.partition(":")
    rows = (_spell_out(body) if len(FACTORS) == 1 else body).split("/")
    if not colon and _RESPONSES == 1:
        responses = "0" * len(rows[0])
    if len(rows) != len(FACTORS) or not all(
        re.fullmatch("[0-9a-z]+", row) and len(row) == len(responses) for row in (*rows, responses)
    ):
        rest = "or k4, k22 or k(10,2)" if len(FACTORS) == _RESPONSES == 1 else "all of one length"
        suffix = "then a colon and each position's response, " * (_RESPONSES > 1)
        raise ValueError(
            f"Cannot read the key {key!r}. Write it like {KEYS[-1]!r}: one row for each factor, "
            f"{suffix}{rest}."
        )
    return rows, responses


def _spell_out(row: str) -> str:
    """The row of a one-factor key such as k22. It is empty for a word such as h4 or mean."""
    if match := re.fullmatch(r"k([0-9]+)|k\(([0-9]{1,2}(?:,[0-9]{1,2}){0,35})\)", row):
        sizes = list(map(int, match[1] or match[2].split(",")))
        return "".join(map(operator.mul, _SYMBOLS, sizes)) if all(sizes) else ""
    return "" if row[:1].isalpha() and "".join(dict.fromkeys(row)) not in _SYMBOLS else row
