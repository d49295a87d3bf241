"""Keys: patterns as users write them, such as ``0011/0012``, ``k22`` or ``00/01:01``."""

import re

from polykay_gen.errors import InputError, LimitError
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.partitions import SYMBOLS, from_sizes, is_finer, relabel
from polykay_gen.lattice.patterns import CONSTANT, RESPONSE_MARKS, Pattern, degree_of
from polykay_gen.lattice.structure import Structure

_RESPONSE_SYMBOLS = SYMBOLS[: len(RESPONSE_MARKS)]
_TO_MARKS = str.maketrans(_RESPONSE_SYMBOLS, RESPONSE_MARKS)
_FROM_MARKS = str.maketrans(RESPONSE_MARKS, _RESPONSE_SYMBOLS)

# With several rows, the search for the least spelling is quick up to this degree.
MAX_DEGREE_OF_SEVERAL_ROWS = 16


def key_of(pattern: Pattern) -> str:
    if pattern == CONSTANT:
        return "constant"
    if pattern[-1][0] in RESPONSE_MARKS:
        return "/".join(pattern[:-1]) + ":" + pattern[-1].translate(_FROM_MARKS)
    return "/".join(pattern)


def parse_key(structure: Structure, key: str) -> Pattern:
    """Read a key in any spelling, and return its canonical pattern."""
    return canonical(parse_spelling(structure, key))


def parse_spelling(structure: Structure, key: str) -> Pattern:
    """An admissible pattern, with its positions in the order written."""
    example = "/".join(["00"] * len(structure))
    if not isinstance(key, str):
        raise InputError(f"A key must be text, such as '{example}', not {key!r}.")
    body, colon, suffix = "".join(key.split()).partition(":")
    sizes = parse_subscripts("k", body) if len(structure) == 1 else None
    rows = [from_sizes(sizes)] if sizes else body.split("/")
    if not all(re.fullmatch("[0-9a-z]+", row) for row in rows):
        raise InputError(
            f"Cannot read the key '{key[:80]}'. Write one row of 0-9 and a-z for each factor, "
            f"joined by /, such as {example}."
        )
    if len(rows) == 1 and _is_word(rows[0]) and not re.fullmatch("k[0-9]+", body):
        raise InputError(
            f"'{key[:80]}' is a word, and not a key such as {example}. To get code for a named "
            f'quantity, use --define, as in --define "value = {key[:20]}".'
        )
    if len(rows) != len(structure):
        raise InputError(
            f"The key {key[:80]} has {len(rows)} row(s), and {structure} has {len(structure)} "
            f"factor(s). Give one row for each factor, such as {example}. The forms k4 and k22 "
            "are for one factor."
        )
    if colon:
        if not suffix or set(suffix) - set(_RESPONSE_SYMBOLS):
            raise InputError(
                f"Cannot read the responses of {key[:80]}. After the colon give each position's "
                f"response, counted from 0, as in {example}:01."
            )
        rows.append(suffix.translate(_TO_MARKS))
    if len(set(map(len, rows))) > 1:
        raise InputError(
            f"The rows of {key[:80]} differ in length. Give each row, and any suffix, one symbol "
            "for each position."
        )
    pattern = tuple(map(relabel, rows))
    _check_degree(
        degree_of(pattern), len(SYMBOLS) if len(rows) == 1 else MAX_DEGREE_OF_SEVERAL_ROWS
    )
    _check_admissible(structure, pattern, key)
    return pattern


def parse_subscripts(letter: str, text: str) -> tuple[int, ...] | None:
    """The subscripts of ``k22`` or ``k(12,3)``, or None if the text has another form."""
    if match := re.fullmatch(letter + r"([0-9]+)", text):
        sizes = tuple(map(int, match[1]))
    elif match := re.fullmatch(letter + r"\(([0-9]{1,18}(?:,[0-9]{1,18})*)\)", text):
        sizes = tuple(map(int, match[1].split(",")))
    else:
        return None
    if 0 in sizes:
        raise InputError(
            f"{text[:80]} has a subscript 0. Each digit of {letter}22 is a subscript of its own; "
            f"write larger ones in brackets, as in {letter}(20) or {letter}(10,3)."
        )
    _check_degree(sum(sizes), len(SYMBOLS))
    return sizes


def other_reading(key: str) -> str | None:
    """A note for a key such as k15. Subscripts usually descend, so the user may mean k(15).

    >>> other_reading("k15"), other_reading("k22")
    ('k15 is k(5,1): each digit is a subscript. For one subscript write k(15).', None)
    """
    match = re.fullmatch("k([1-9])([1-9])", "".join(key.split()).partition(":")[0])
    if not match or match[1] >= match[2] or int(match[0][1:]) > len(SYMBOLS):
        return None
    return (
        f"{match[0]} is k({match[2]},{match[1]}): each digit is a subscript. For one subscript "
        f"write k({match[1]}{match[2]})."
    )


def _is_word(row: str) -> bool:
    """Whether a row is probably a word. In a key, new letters appear in alphabetical order.

    >>> [_is_word(row) for row in ("mean", "h4", "aabb", "iijj", "0123456789ab")]
    [True, True, False, False, False]
    """
    return row[0].isalpha() and "".join(dict.fromkeys(row)) not in SYMBOLS


def _check_degree(degree: int, limit: int) -> None:
    if degree > limit:
        raise LimitError(
            f"This key has degree {degree:,}, and the limit for its kind is {limit}. "
            "Try a lower degree."
        )


def _check_admissible(structure: Structure, pattern: Pattern, key: str) -> None:
    for k, name in enumerate(structure.names):
        for j in sorted(structure.nesting[k]):
            if not is_finer(pattern[k], pattern[j]):
                outer = structure.names[j]
                raise InputError(
                    f"The key {key} is not admissible for {structure}: {name} is nested in "
                    f"{outer}, so positions that share a level of {name} ({pattern[k]}) must share "
                    f"one of {outer} ({pattern[j]}). `polykay-gen list` prints the admissible keys."
                )
