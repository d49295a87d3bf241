"""Find keys and their products in a module that lists them."""

from fractions import Fraction

from .keys import _degree, _parse
from .module import _POLYKAYS, _PRODUCTS, KEYS, Levels


def _needs(key: str) -> Levels:
    return _POLYKAYS[key][1]


def _multiply(a: str, b: str, sizes: list) -> dict[str, Fraction]:
    formula = _PRODUCTS.get((a, b)) or _PRODUCTS[b, a]
    return {key: Fraction(coefficient) for key, coefficient in formula(*sizes).items()}


def _lookup(rows: list[str], responses: str) -> str | None:
    profile = _profile(rows, responses)
    for candidate in KEYS:
        if _degree(candidate) == len(responses):
            other_rows, other_responses = _parse(candidate)
            other = _profile(other_rows, other_responses)
            if sorted(profile) == sorted(other) and _match(rows, profile, other_rows, other, ()):
                return candidate
    return None


def _profile(rows: list[str], responses: str) -> list[tuple]:
    """For each position, what no reordering changes: its response and the sizes of its blocks."""
    return [(r, *(row.count(row[p]) for row in rows)) for p, r in enumerate(responses)]


def _match(rows: list, profile: list, other_rows: list, other_profile: list, images: tuple) -> bool:
    """Whether sending the first positions to `images` extends to a map of one key on the other."""
    p = len(images)
    return p == len(profile) or any(
        _match(rows, profile, other_rows, other_profile, (*images, q))
        for q in range(len(profile))
        if q not in images
        and profile[p] == other_profile[q]
        and all(
            (row[i] == row[p]) == (other[j] == other[q])
            for row, other in zip(rows, other_rows)
            for i, j in enumerate(images)
        )
    )
