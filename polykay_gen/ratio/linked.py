"""Recognise linked designs, and partially linked ones with two classes of associates."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from polykay_gen.layout.codes import Codes, class_count, combine, indicator
from polykay_gen.ratio.reduction import cross_product

LINKED, PARTIALLY_LINKED, GENERAL = "linked", "partially linked", "general"


@dataclass(frozen=True)
class BlockDesign:
    """A kind of design, with the parameters of Thompson's sections 4.3 and 4.4."""

    kind: str
    parameters: dict[str, int] = field(default_factory=dict)


def recognise(fixed: Sequence[Codes], blocks: Codes, block_df: int) -> BlockDesign:
    """Classify a layout of two or more blocks. First associates share more treatments.

    >>> recognise([np.array([0, 1, 0, 2, 1, 2])], np.array([0, 0, 1, 1, 2, 2]), block_df=2)
    BlockDesign(kind='linked', parameters={'u': 3, 'b': 3, 'k': 2, 'r': 2, 'lambda': 1})
    """
    general = BlockDesign(GENERAL)
    treatments = combine(fixed, len(blocks))
    u, b = class_count(treatments), class_count(blocks)
    # Further fixed factors change nothing when they only group the treatments.
    if u not in map(class_count, fixed):
        return general
    # The closed forms assume that the design is connected.
    if block_df < b - 1:
        return general
    incidence = sparse.csr_array(indicator(treatments).T @ indicator(blocks))
    k, r = _constant(np.bincount(blocks)), _constant(np.bincount(treatments))
    if k is None or r is None or incidence.nnz < len(blocks):
        return general

    sizes = {"u": u, "b": b, "k": k, "r": r}
    shared = cross_product(incidence)
    pairs = ~np.eye(b, dtype=bool)
    most, fewest = int(shared[pairs].max()), int(shared[pairs].min())
    if most == fewest:
        return BlockDesign(LINKED, sizes | {"lambda": most})

    first, second = pairs & (shared == most), pairs & (shared == fewest)
    if (pairs & ~first & ~second).any():
        return general
    # For each pair, count the blocks that are first associates of one and second of the other.
    mixed = first.astype(np.float32) @ second.astype(np.float32)
    p1, p2 = _constant(mixed[first]), _constant(mixed[second])
    if p1 is None or p2 is None:
        return general
    n1 = int(first[0].sum())
    associates = {"n1": n1, "n2": b - 1 - n1, "lambda1": most, "lambda2": fewest}
    return BlockDesign(PARTIALLY_LINKED, sizes | associates | {"p1_12": p1, "p2_12": p2})


def _constant(values: np.ndarray) -> int | None:
    return int(values[0]) if (values == values[0]).all() else None
