"""Sums over pairs of levels in a large model, where P itself is too large to form.

A level's score is correlated mostly with those of the levels that nest it, that it nests, and that
share its parent. Those products are known for the chain of nested terms alone. They are then scaled
to agree with P's exact traces.
"""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from polykay_gen.components.estimators.mixed.chain import Chain, fourth, total
from polykay_gen.components.estimators.mixed.nesting import holders
from polykay_gen.layout.codes import Codes, Floats

_STEP = 1e-6
_MAX_STEPS = 20


def lowered(diagonal: Floats, uncertainty: Floats, trace: float) -> Floats:
    """Add a multiple of each level's uncertainty to 1/z'Pz, so that the trace comes out right."""
    result = diagonal = np.maximum(diagonal, 0)
    multiple = 0.0
    for _ in range(_MAX_STEPS):
        if (excess := result.sum() - trace) < 1e-4 * trace:
            break
        multiple += excess * (1 + excess / trace) / (result**2 @ uncertainty)
        result = diagonal / (1 + multiple * uncertainty * diagonal)
    return result


def overlaps(
    terms: Sequence[Codes], diagonals: Sequence[Floats], chain: Chain, tiers: dict[int, int]
) -> Floats:
    """`Levels.overlaps`. `tiers` gives the place in the chain of each term that has one."""
    sums = np.diag([fourth(diagonal).sum() for diagonal in diagonals])
    # The z'Pw of the levels z within w add up to w'Pw, which is shared out by their z'Pz.
    for s, t in permutations(range(len(terms)), 2):
        fine, coarse = diagonals[s], diagonals[t]
        if len(fine) > len(coarse) and (above := holders(terms[s], terms[t])) is not None:
            whole = np.maximum(total(above, fine), 1e-9 * fine.max())
            sums[s, t] = sums[t, s] = fourth(coarse / whole) @ total(above, fourth(fine))
    nested, places = list(tiers), list(tiers.values())
    left = np.array([diagonals[s].sum() / chain.diagonals[tiers[s]].sum() for s in tiers]) ** 2
    siblings = chain.sibling_overlaps()[np.ix_(places, places)]
    sums[np.ix_(nested, nested)] += siblings * np.outer(left, left)
    return sums


def reaches(
    expected: Floats, diagonals: Sequence[Floats], chain: Chain, tiers: dict[int, int]
) -> Floats:
    """`Levels.reaches`, from z'PV_tPz = -∂z'Pz/∂σ²_t. Those add up to `expected`."""
    slopes = [np.zeros((len(diagonals), len(diagonal))) for diagonal in diagonals]
    for t, tier in tiers.items():
        step = _STEP / chain.diagonals[tier].max()
        moved = chain.variances + step * (np.arange(len(chain.variances)) == tier)
        after = Chain(chain.parents, chain.weights[0], moved).diagonals
        for s, place in tiers.items():
            slopes[s][t] = (chain.diagonals[place] - after[place]) / step
    for s, place in tiers.items():
        slopes[s] *= (diagonals[s] / chain.diagonals[place]) ** 2
    for slope, diagonal, sums in zip(slopes, diagonals, expected):
        slope += np.outer(sums - slope.sum(axis=1), diagonal**2 / (diagonal @ diagonal))
    return np.array([slope @ slope.T for slope in slopes])
