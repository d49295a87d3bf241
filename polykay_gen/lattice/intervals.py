"""Walk an interval of the partition lattice, visiting symmetric partitions only once.

Every change of basis sums over the partitions between a lower and an upper row. Two blocks of the
lower row are called twins if exchanging them leaves the pattern unchanged. Partitions that differ
only by an exchange of twins give the same statistic. So we visit the partitions of a multiset, and
count how many set partitions each one stands for. For one factor these are integer partitions.
"""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import product, repeat
from math import comb, factorial, prod
from typing import NamedTuple

from polykay_gen.lattice.partitions import ABSENT, SYMBOLS, Row, blocks, chain_mobius
from polykay_gen.lattice.patterns import Pattern, response_row

_Counts = tuple[int, ...]

# Up to this degree it is quicker to visit every partition than to look for twins.
_FEW_POSITIONS = 4

PAIRED = {"L": "M", "R": "S"}
"""M replaces L, and S replaces R, to mark a block that must be matched with the other side."""


class Step(NamedTuple):
    row: Row
    ways: int
    """How many partitions this one stands for."""
    mobius_from_lower: int
    mobius_to_upper: int


def interval(pattern: Pattern, lower: Row, upper: Row, sides: Row = "") -> Iterable[Step]:
    """The partitions from `lower` to `upper`, up to symmetries of the pattern.

    Both bounds must be determined by the pattern. `sides` marks each position as L or R, for the
    left or right polykay of a product. If it is given, only matchings are visited: partitions in
    which each block holds at most one block of `lower` from each side.
    """
    if len(lower) <= _FEW_POSITIONS:
        return _whole_interval(lower, upper, sides)
    return _walk(pattern, lower, upper, sides)


@cache
def _whole_interval(lower: Row, upper: Row, sides: Row) -> tuple[Step, ...]:
    return tuple(_walk((response_row(range(len(lower))),), lower, upper, sides))


def _walk(pattern: Pattern, lower: Row, upper: Row, sides: Row) -> Iterator[Step]:
    units = blocks(lower)
    containers: dict[str, list[str]] = {}
    for symbol, positions in units.items():
        containers.setdefault(upper[positions[0]], []).append(symbol)

    order, choices = "", []
    for members in containers.values():
        twins = _twins((*pattern, sides) if sides else pattern, {s: units[s] for s in members})
        side_of = "".join(sides[units[twin[0]][0]] for twin in twins) if sides else ""
        choices.append(_groupings(tuple(map(len, twins)), side_of, len(order)))
        order += "".join(map("".join, twins))

    for choice in product(*choices):
        labels, ways, from_lower, to_upper = "", 1, 1, 1
        for step in choice:
            labels += step.row
            ways *= step.ways
            from_lower *= step.mobius_from_lower
            to_upper *= step.mobius_to_upper
        yield Step(lower.translate(str.maketrans(order, labels)), ways, from_lower, to_upper)


def withdrawals(pattern: Pattern, row: Row) -> Iterator[tuple[Row, int]]:
    """Each way to mark some of the row's singletons as ABSENT, and how many are equal to it."""
    alone = {symbol: positions for symbol, positions in blocks(row).items() if len(positions) == 1}
    twins = _twins(pattern, alone) if len(row) > _FEW_POSITIONS else [[s] for s in alone]
    for taken in product(*(range(len(twin) + 1) for twin in twins)):
        gone = "".join("".join(twin[:count]) for twin, count in zip(twins, taken))
        ways = prod(comb(len(twin), count) for twin, count in zip(twins, taken))
        yield row.translate(str.maketrans(gone, ABSENT * len(gone))), ways


def _twins(pattern: Pattern, units: dict[str, list[int]]) -> list[list[str]]:
    """Group the units so that exchanging two of a group leaves the pattern as it is."""
    if len(units) == 1:
        return [list(units)]
    groups: dict[object, list[str]] = {}
    for symbol, positions in units.items():
        columns = zip(*map(_as_seen_from, pattern, repeat(tuple(positions))))
        groups.setdefault(tuple(sorted(columns)), []).append(symbol)
    return list(groups.values())


@lru_cache(maxsize=1 << 16)
def _as_seen_from(row: Row, positions: tuple[int, ...]) -> tuple[str, ...]:
    """The row at these positions. A block that lies wholly among them is named by its place."""
    part = [row[p] for p in positions]
    return tuple(
        f"#{part.index(s)}" if s in SYMBOLS and part.count(s) == row.count(s) else s for s in part
    )


@cache
def _groupings(counts: _Counts, sides: str, offset: int) -> tuple[Step, ...]:
    """Partitions of a multiset. A row lists the items by kind, with labels from SYMBOLS[offset]."""
    steps = []
    for parts in _multiset_partitions(counts, counts, sides):
        row = "".join(
            SYMBOLS[offset + number] * part[kind]
            for kind in range(len(counts))
            for number, part in enumerate(parts)
        )
        symmetry = prod(factorial(count) for part in parts for count in part)
        symmetry *= prod(factorial(parts.count(part)) for part in set(parts))
        ways = prod(map(factorial, counts)) // symmetry
        from_lower = prod(chain_mobius(sum(part)) for part in parts)
        steps.append(Step(row, ways, from_lower, chain_mobius(len(parts))))
    return tuple(steps)


def _multiset_partitions(left: _Counts, limit: _Counts, sides: str) -> Iterator[list[_Counts]]:
    """Parts are in descending order, so each takes an item of the first kind that remains."""
    if not any(left):
        yield []
    for part in _first_parts(left, sides):
        if part <= limit:
            rest = tuple(have - take for have, take in zip(left, part))
            for parts in _multiset_partitions(rest, part, sides):
                yield [part, *parts]


@cache
def _first_parts(left: _Counts, sides: str) -> list[_Counts]:
    kinds = [kind for kind, count in enumerate(left) if count]
    if not kinds:
        return []
    first = kinds[0]
    if sides:
        on_left = [side in ("L", PAIRED["L"]) for side in sides]
        partners = [kind for kind in kinds if on_left[kind] != on_left[first]]
        partners += [first] if sides[first] in PAIRED else []
        return [tuple(int(k in (first, other)) for k in range(len(left))) for other in partners]
    return list(product(*(range(k == first, count + 1) for k, count in enumerate(left))))
