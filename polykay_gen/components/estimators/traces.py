"""Traces of products of a layout's N x N matrices, from its cell counts alone.

With Z the indicator matrix of a stratum, a matrix here is either ZZ' or the projection
Z(Z'Z)⁻¹Z'. The trace of their product is a sum over cycles of cells, one from each stratum,
weighted by the rows that neighbours share. A stratum next to a coarser one is summed out in
one pass, so nested designs take linear time. Only crossed neighbours need a matrix product.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from polykay_gen.errors import LimitError
from polykay_gen.lattice.structure import Stratum
from polykay_gen.layout.cells import Layout
from polykay_gen.layout.codes import Codes, Floats

_BLOCK_OPERATIONS = 2e6
_FEW_CELLS = 100  # up to which a sparse matrix takes longer to build than a dense one to use
_DENSE_FILL = 1 / 16
_DENSE_SPEEDUP = 100  # multiplications that BLAS does in the time of one sparse one


class Matrix(NamedTuple):
    stratum: Stratum
    projects: bool


class _Step(NamedTuple):
    """A matrix of the cycle, given on the cells of the stratum that refines the whole cycle."""

    factors: frozenset[int]
    codes: Codes
    weights: Floats
    shared: Floats  # each cell's weight in the link with the next step


class Traces:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._known: dict[tuple[Matrix, ...], float] = {(): layout.rows}
        self._operations_left = math.inf

    def limit(self, operations: float) -> None:
        """Raise LimitError from any later call that takes the work past this."""
        self._operations_left = operations

    def __call__(self, *matrices: Matrix) -> float:
        """The trace of a product of up to four matrices."""
        cycle = _simplest(matrices, len(self._layout.structure))
        if cycle not in self._known:
            self._known[cycle] = self._evaluate(cycle)
        return self._known[cycle]

    def _evaluate(self, cycle: Sequence[Matrix]) -> float:
        layout = self._layout
        finest = {k for matrix in cycle for k in matrix.stratum}
        counts = layout.grouping(finest).sizes.astype(float)
        self._spend(len(counts))
        steps = []
        for stratum, projects in cycle:
            sizes = layout.grouping(stratum).sizes
            weights = 1 / sizes if projects else np.ones(len(sizes))
            codes = layout.enclosing(finest, stratum)
            steps.append(_Step(frozenset(stratum), codes, weights, counts))
        while len(steps) > 1 and (shorter := _sum_out_one(steps)):
            steps = shorter
        if len(steps) == 1:
            return float(np.sum(steps[0].weights[steps[0].codes] * steps[0].shared))
        pairs = list(zip(steps, steps[1:] + steps[:1]))
        if max(len(step.weights) for step in steps) <= _FEW_CELLS:
            return float(np.trace(np.linalg.multi_dot([_dense_link(*pair) for pair in pairs])))
        return self._crossed([_link(*pair) for pair in pairs])

    def _crossed(self, links: list[Any]) -> float:
        """Cut the cycle where that is cheapest, and multiply its halves in blocks of rows."""
        if len(links) == 2:
            return float((links[0] * links[1].T).sum())
        cuts = [links[k:] + links[:k] for k in range(len(links))]
        halves = [(cut[:2], [link.T for link in cut[:1:-1]]) for cut in cuts]
        costs = [_cost(left) + _cost(right) for left, right in halves]
        self._spend(min(costs))
        left, right = halves[int(np.argmin(costs))]
        left, right = _by_rows(left), _by_rows(right)
        rows = left[0].shape[0]
        height = max(1, int(rows * _BLOCK_OPERATIONS / max(min(costs), _BLOCK_OPERATIONS)))
        if isinstance(left[0], np.ndarray) or isinstance(right[0], np.ndarray):
            height = max(1, int(_BLOCK_OPERATIONS / left[1].shape[1]))
        blocks = (slice(start, start + height) for start in range(0, rows, height))
        return sum(float((_product(left, b) * _product(right, b)).sum()) for b in blocks)

    def _spend(self, operations: float) -> None:
        self._operations_left -= operations
        if self._operations_left < 0:
            raise LimitError("the crossed factors have too many levels")


@lru_cache(maxsize=4096)
def _simplest(matrices: tuple[Matrix, ...], factors: int) -> tuple[Matrix, ...]:
    """Drop what acts as the identity, and choose one rotation and direction."""
    cycle = [m for m in matrices if len(m.stratum) < factors]
    for matrix in [m for m in cycle if m.projects]:
        at = cycle.index(matrix)
        neighbours = cycle[at - 1], cycle[(at + 1) % len(cycle)]
        if len(cycle) > 1 and any(set(m.stratum) <= set(matrix.stratum) for m in neighbours):
            del cycle[at]
    turns = (way[k:] + way[:k] for way in (cycle, cycle[::-1]) for k in range(len(cycle)))
    return tuple(min(turns, default=()))


def _sum_out_one(steps: list[_Step]) -> list[_Step] | None:
    """Remove a step whose cells each lie in one cell of a neighbour, if there is such a step."""
    for k in range(len(steps)):
        before, step, *rest = steps[k:] + steps[:k]
        if before.factors <= step.factors:
            summed, kept = before.shared, step.shared
        elif rest and rest[0].factors <= step.factors:
            summed, kept = step.shared, before.shared
        else:
            continue
        totals = np.bincount(step.codes, summed) * step.weights
        return [before._replace(shared=kept * totals[step.codes]), *rest]
    return None


def _link(step: _Step, following: _Step) -> Any:
    entries = step.shared * step.weights[step.codes]
    return sparse.csr_array((entries, (step.codes, following.codes)))


def _dense_link(step: _Step, following: _Step) -> Floats:
    link = np.zeros((len(step.weights), len(following.weights)))
    np.add.at(link, (step.codes, following.codes), step.shared * step.weights[step.codes])
    return link


def _is_dense(half: list[Any]) -> bool:
    return all(link.nnz >= _DENSE_FILL * link.shape[0] * link.shape[1] for link in half)


def _cost(half: list[Any]) -> float:
    if len(half) == 1:
        return float(half[0].nnz)
    first, second = half
    if _is_dense(half):
        return float(first.shape[0] * second.shape[1] * (1 + first.shape[1] / _DENSE_SPEEDUP))
    return float(_entries(first.T) @ _entries(second))


def _entries(link: Any) -> Any:
    """How many entries each row has."""
    if link.format == "csr":
        return np.diff(link.indptr).astype(float)
    return np.bincount(link.indices, minlength=link.shape[0]).astype(float)


def _by_rows(half: list[Any]) -> list[Any]:
    dense = _is_dense(half)
    return [link.toarray() if dense else link.tocsr() for link in half]


def _product(half: list[Any], rows: slice) -> Any:
    return half[0][rows] @ half[1] if len(half) == 2 else half[0][rows]
