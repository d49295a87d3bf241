"""Which terms lie within which."""

from collections.abc import Sequence

import numpy as np

from polykay_gen.layout.codes import Codes, class_count


def holders(fine: Codes, coarse: Codes) -> Codes | None:
    """The level of `coarse` that holds each level of `fine`, if they are nested.

    >>> holders(np.array([0, 1, 2, 2]), np.array([1, 0, 1, 1])).tolist()
    [1, 0, 1]
    """
    above = np.empty(class_count(fine), np.intp)
    above[fine] = coarse
    return above if np.array_equal(above[fine], coarse) else None


def longest_chain(terms: Sequence[Codes], levels: Sequence[int]) -> list[int]:
    """The terms, each nested in the next, that have the most levels in all."""

    def size(chain: list[int]) -> int:
        return sum(levels[s] for s in chain)

    chains: list[list[int]] = [[]]
    for s in np.argsort(levels, kind="stable").tolist():
        above = (c for c in chains if not c or holders(terms[s], terms[c[0]]) is not None)
        chains.append([s, *max(above, key=size)])
    return max(chains, key=size)
