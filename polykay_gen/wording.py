"""Small pieces of English for messages and notes."""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "row"), counted(1200, "row")
    ('1 row', '1,200 rows')
    """
    return f"{number:,} {noun}{'s' * (number != 1)}"


def listed(items: Collection[object], most: int = 6, total: int | None = None) -> str:
    """Name the first few items. If `items` has only the first ones, `total` counts them all.

    >>> listed("abc"), listed(range(9), most=2)
    ('a, b and c', '0, 1 and 7 more')
    """
    words = [str(item) for item in islice(items, most)]
    if rest := (total or len(items)) - len(words):
        words.append(f"{rest:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def listed_names(names: Sequence[str]) -> str:
    """A list in which a name with a comma is still seen to be one name.

    >>> listed_names(["x, lot = 1", "y, lot = 1"]), listed_names(["x, lot = 1"])
    ('(x, lot = 1) and (y, lot = 1)', 'x, lot = 1')
    """
    return listed([f"({name})" if ", " in name and len(names) > 1 else name for name in names])


def quoted(text: object, most: int = 40) -> str:
    """A user's text in quotes, cut short if it is too long for a message."""
    whole = str(text).replace("\n", r"\n")
    return f"'{whole[:most]}{'...' * (len(whole) > most)}'"


def attributed(remarks: Mapping[str, Sequence[str]]) -> list[str]:
    """Each remark once. Unless it applies to every name, it starts with the names it applies to.

    >>> attributed({"x": ["Odd.", "Low."], "y": ["Odd."]})
    ['Odd.', 'x: Low.']
    """
    concerned: dict[str, list[str]] = {}
    for name, own in remarks.items():
        for remark in dict.fromkeys(own):
            concerned.setdefault(remark, []).append(name)
    return [
        remark if len(names) == len(remarks) else f"{listed_names(names)}: {remark}"
        for remark, names in concerned.items()
    ]
