"""The fixed part of a mixed model: the mean, the fixed terms and the covariates."""

import math
from typing import NamedTuple

import numpy as np

from polykay_gen.components.findings import FixedEffect
from polykay_gen.components.model import Model
from polykay_gen.errors import InputError, LimitError
from polykay_gen.lattice.structure import Stratum
from polykay_gen.layout.codes import Floats

INTERCEPT = "(Intercept)"
MAX_COLUMNS = 2_000
MAX_ENTRIES = 100_000_000


class _Column(NamedTuple):
    name: str
    values: Floats  # one for each cell of the fixed factors


class FixedPart:
    """`matrix` has R's treatment contrasts, so the criterion and the effects are lme4's.

    A term's first level is its baseline. Covariates are centred, which only moves the intercept.
    """

    def __init__(self, model: Model) -> None:
        self._model, layout = model, model.layout
        self._terms = [term for term, random in zip(model.terms, model.random) if not random]
        self._factors = sorted({k for term in self._terms for k in term})
        self._cells = layout.grouping(self._factors)
        self._check_size()
        candidates = [_Column(INTERCEPT, np.ones(self._cells.cells))]
        for term in self._terms:
            candidates += self._indicators(term)
        kept = _independent(np.array([column.values for column in candidates]))
        self._by_cell = np.array([candidates[j].values for j in kept]).T
        self.names = [*(candidates[j].name for j in kept), *(c.name for c in model.covariates)]
        centred = [c.values - c.values.mean() for c in model.covariates]
        self.matrix = np.column_stack([self._by_cell[self._cells.codes], *centred])
        if centred and len(usable := _independent(self.matrix.T)) < len(self.names):
            name = next(name for j, name in enumerate(self.names) if j not in usable)
            raise InputError(
                f"The covariate {name} is constant, or follows from the fixed factors and the "
                "other covariates, so it can have no slope of its own. Leave it out."
            )

    def _check_size(self) -> None:
        layout, cells = self._model.layout, self._cells.cells
        columns = min(cells, 1 + sum(layout.grouping(term).cells for term in self._terms))
        if columns > MAX_COLUMNS or columns * layout.rows > MAX_ENTRIES:
            raise LimitError(
                f"The fixed terms have {columns:,} effects on {layout.rows:,} rows. REML takes "
                f"{MAX_COLUMNS:,} effects, and {MAX_ENTRIES:,} for their product. Leave a factor "
                "with so many levels out of --fixed."
            )

    def _indicators(self, term: Stratum) -> list[_Column]:
        """A column for each cell. Baselines come last, so they stay only if the rank needs them."""
        layout = self._model.layout
        rows, cells = layout.grouping(term).examples, layout.enclosing(self._factors, term)
        inner = layout.structure.innermost(term)
        baseline = np.any([layout.places(k)[rows] == 0 for k in inner], axis=0)
        labels = [layout.labels[k] for k in term]
        return [
            _Column(
                ":".join(f"{c.name}[{c.levels[c.codes[rows[cell]]]}]" for c in labels),
                (cells == cell).astype(float),
            )
            for cell in np.argsort(baseline, kind="stable")
        ]

    def effects(self, slopes: Floats, covariance: Floats, offset: float) -> list[FixedEffect]:
        """The intercept is for covariates of 0, and gets back the `offset` of the response."""
        change = np.eye(len(slopes))
        centres = [c.values.mean() + float(c.offset) for c in self._model.covariates]
        change[0, len(slopes) - len(centres) :] -= centres
        estimates = change @ slopes + offset * (np.arange(len(slopes)) == 0)
        errors = np.sqrt(np.maximum(np.diag(change @ covariance @ change.T), 0))
        return list(map(FixedEffect, self.names, estimates.tolist(), errors.tolist()))

    def variance(self, term: Stratum, slopes: Floats, covariance: Floats) -> float:
        """The variance among a fixed term's true effects, as a balanced table reports it.

        It is nan unless every combination of the fixed factors occurs.
        """
        layout, count = self._model.layout, self._by_cell.shape[1]
        shape = [layout.shape[k] for k in self._factors]
        if math.prod(shape) != self._cells.cells:
            return math.nan
        grid = np.empty((*shape, count))
        grid[tuple(layout.places(k)[self._cells.examples] for k in self._factors)] = self._by_cell
        df = 1
        for axis, k in enumerate(self._factors):
            mean = grid.mean(axis, keepdims=True)
            inner = k in layout.structure.innermost(term)
            grid = grid - mean if inner else grid if k in term else mean
            df *= shape[axis] - inner if k in term else 1
        contrasts = grid.reshape(-1, count)
        noise = np.sum(contrasts @ covariance[:count, :count] * contrasts)
        return float(np.sum((contrasts @ slopes[:count]) ** 2) - noise) / df


def _independent(vectors: Floats) -> list[int]:
    """The rows that are no combination of those before them."""
    basis = np.empty((min(vectors.shape), vectors.shape[1]))
    kept: list[int] = []
    for j, vector in enumerate(vectors):
        left = vector
        for _ in range(2):  # The second pass removes the rounding of the first.
            left = left - basis[: len(kept)] @ left @ basis[: len(kept)]
        if (length := np.linalg.norm(left)) > 1e-7 * np.linalg.norm(vector):
            basis[len(kept)] = left / length
            kept.append(j)
    return kept
