"""Set partitions of positions, each written as a row of symbols such as ``0012``.

Digits and small letters name blocks, and only their equality matters. Any other character is a
mark, which relabelling does not change. The mark ABSENT is for a position that takes no part in the
row. A capital letter marks a response, or a side of a product.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from math import comb, factorial, prod

Row = str

SYMBOLS = "0123456789abcdefghijklmnopqrstuvwxyz"
ABSENT = "-"


@lru_cache(maxsize=1 << 18)
def relabel(row: Row) -> Row:
    """Name the blocks in order of appearance.

    >>> relabel("7-373")
    '0-101'
    """
    seen = "".join(symbol for symbol in dict.fromkeys(row) if symbol in SYMBOLS)
    return row.translate(str.maketrans(seen, SYMBOLS[: len(seen)]))


def from_labels(labels: Iterable[object]) -> Row:
    """The row in which two positions share a block when their labels are equal."""
    numbers: dict[object, int] = {}
    return "".join(SYMBOLS[numbers.setdefault(label, len(numbers))] for label in labels)


def from_sizes(sizes: Iterable[int]) -> Row:
    return "".join(symbol * size for symbol, size in zip(SYMBOLS, sizes))


def singletons(degree: int) -> Row:
    return SYMBOLS[:degree]


def blocks(row: Row) -> dict[str, list[int]]:
    """The positions of each block, by its symbol."""
    found: dict[str, list[int]] = {}
    for position, symbol in enumerate(row):
        if symbol != ABSENT:
            found.setdefault(symbol, []).append(position)
    return found


@lru_cache(maxsize=1 << 16)
def block_sizes(row: Row) -> tuple[int, ...]:
    return tuple(sorted(map(row.count, set(row) - {ABSENT}), reverse=True))


def blocks_within(fine: Row, coarse: Row) -> list[int]:
    """For each block of `coarse`, how many blocks of `fine` it holds."""
    inside = {symbol: outer for symbol, outer in zip(fine, coarse) if symbol != ABSENT}
    outers = list(inside.values())
    return [outers.count(outer) for outer in dict.fromkeys(outers)]


def is_finer(fine: Row, coarse: Row) -> bool:
    """Whether each block of `fine` lies within a block of `coarse`. Equal partitions count."""
    return len(set(zip(fine, coarse))) == len(set(fine))


@lru_cache(maxsize=1 << 16)
def meet(rows: tuple[Row, ...], degree: int) -> Row:
    """The coarsest partition finer than all the rows: one block if there are none."""
    return from_labels(zip(*rows)) if rows else "0" * degree


@lru_cache(maxsize=1 << 16)
def join(rows: tuple[Row, ...], degree: int) -> Row:
    """The finest partition coarser than all the rows: singletons if there are none."""
    result = singletons(degree)
    for row in rows:
        for position, symbol in enumerate(row):
            result = result.replace(result[position], result[row.index(symbol)])
    return relabel(result)


def chain_mobius(count: int) -> int:
    """The Möbius function from `count` blocks to the one block that is their union."""
    return factorial(count - 1) * (1 if count % 2 else -1)


def mobius(fine: Row, coarse: Row) -> int:
    """The Möbius function of the partition lattice, for fine ≤ coarse."""
    return prod(map(chain_mobius, blocks_within(fine, coarse)))


@cache
def set_partitions(degree: int) -> tuple[Row, ...]:
    """Every partition of the positions, in lexicographic order."""
    if degree == 0:
        return ("",)
    shorter = set_partitions(degree - 1)
    return tuple(row + symbol for row in shorter for symbol in SYMBOLS[: len(set(row)) + 1])


def integer_partitions(total: int, largest: int | None = None) -> Iterator[tuple[int, ...]]:
    """Partitions with descending parts, in the lexicographic order of their rows."""
    if total == 0:
        yield ()
    for first in range(min(total, largest or total), 0, -1):
        for rest in integer_partitions(total - first, first):
            yield (first, *rest)


def ways_to_form(sizes: Sequence[int]) -> int:
    """The number of set partitions with these block sizes: Dwyer and Tracy's C(P)."""
    repeats = (factorial(sizes.count(size)) for size in set(sizes))
    return factorial(sum(sizes)) // (prod(map(factorial, sizes)) * prod(repeats))


@cache
def stirling(items: int, parts: int) -> int:
    """The number of partitions of a set into this many blocks."""
    if items == 0 or parts == 0:
        return int(items == parts)
    return parts * stirling(items - 1, parts) + stirling(items - 1, parts - 1)


@cache
def bell(items: int) -> int:
    return sum(comb(items - 1, k) * bell(k) for k in range(items)) if items else 1
