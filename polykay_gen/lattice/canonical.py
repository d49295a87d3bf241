"""Find a pattern's canonical spelling.

Reordering the positions gives other spellings of the same statistic. Together they are an orbit.
The canonical spelling is the least of them, in lexicographic order.
"""

from functools import cache, lru_cache
from itertools import permutations

from polykay_gen.lattice.partitions import (
    ABSENT,
    SYMBOLS,
    Row,
    block_sizes,
    from_sizes,
    relabel,
    singletons,
)
from polykay_gen.lattice.patterns import Pattern, restrict

_Orders = frozenset[tuple[int, ...]]

# Up to this degree there are few orders, so it is fastest to try them all and cache the results.
_FEW_POSITIONS = 5


def canonical(pattern: Pattern) -> Pattern:
    """The least spelling of the pattern.

    >>> canonical(("0112", "0101"))
    ('0012', '0101')
    """
    degree = len(pattern[0])
    if degree <= _FEW_POSITIONS:
        orders, rows = _all_orders(degree), []
        for row in pattern:
            least, orders = _narrow(orders, row)
            rows.append(least)
        return tuple(rows)
    if len(pattern) == 1 and pattern[0].replace(ABSENT, "0").isalnum():
        return (ABSENT * pattern[0].count(ABSENT) + from_sizes(block_sizes(pattern[0])),)
    return _sort_and_search(pattern)


@cache
def _all_orders(degree: int) -> _Orders:
    return frozenset(permutations(range(degree)))


@cache
def _narrow(orders: _Orders, row: Row) -> tuple[Row, _Orders]:
    """The least spelling of a row under these orders, and the orders that give it."""
    spellings = {order: relabel("".join([row[p] for p in order])) for order in orders}
    least = min(spellings.values())
    return least, _shared(frozenset(o for o, spelling in spellings.items() if spelling == least))


@cache
def _shared(orders: _Orders) -> _Orders:
    """Return one object for all equal sets, so that the cache of `_narrow` finds it quickly."""
    return orders


@lru_cache(maxsize=1 << 18)
def _sort_and_search(pattern: Pattern) -> Pattern:
    # After sorting, an orbit has only a few spellings, so `_search` usually has the answer cached.
    return _search(_sorted_columns(pattern))


def _rank(row: Row, symbol: str) -> tuple[int, str]:
    """Marks come first, then blocks by descending size. Blocks of equal size rank equally."""
    return (-row.count(symbol), "") if symbol in SYMBOLS else (-len(row) - 1, symbol)


def _sorted_columns(pattern: Pattern) -> Pattern:
    ranked = []
    for row in pattern:
        ranks = {symbol: (_rank(row, symbol), symbol) for symbol in set(row)}
        ranked.append([ranks[symbol] for symbol in row])
    columns = list(zip(*ranked))
    return restrict(pattern, sorted(range(len(columns)), key=columns.__getitem__))


@lru_cache(maxsize=1 << 18)
def _search(pattern: Pattern) -> Pattern:
    # A row of one block, a row of singletons and a repeated row do not affect which order is best.
    degree = len(pattern[0])
    indifferent = ("0" * degree, singletons(degree))
    deciding = tuple(row for row in dict.fromkeys(pattern) if row not in indifferent)
    if not deciding:
        return pattern
    least = dict(zip(deciding, _least(_sorted_columns(deciding))))
    return tuple(least.get(row, row) for row in pattern)


def _least(pattern: Pattern) -> Pattern:
    """Choose the positions from left to right. Keep all choices that tie in the first two rows.

    If the positions chosen so far keep the first row least, the rest can always be chosen to do
    the same. So the second row can be minimised one position at a time. Symmetric choices give
    equal spellings, which the set holds only once.
    """
    if len(pattern) == 1:
        return pattern
    first = pattern[0]
    ties = {pattern}
    for place in range(len(first) - 1):
        inside_block = place > 0 and first[place] == first[place - 1]
        wanted = _rank(first, first[place])
        moved = set()
        for tie in ties:
            top = tie[0]
            for p in range(place, len(top)):
                if top[p] == top[place - 1] if inside_block else _rank(top, top[p]) == wanted:
                    moved.add(
                        tuple(relabel(r[:place] + r[p] + r[place:p] + r[p + 1 :]) for r in tie)
                    )
        best = min(tie[1][place] for tie in moved)
        ties = {tie for tie in moved if tie[1][place] == best}
    return min(ties)
