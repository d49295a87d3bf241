"""The terms that cross a chain, which need one dense factor.

With W their indicators and Σ their variances, V⁻¹ = A⁻¹ - A⁻¹W C W'A⁻¹, where
C = (W'A⁻¹W + Σ⁻¹)⁻¹. Each term's effects are centred. The intercept absorbs the difference, and
it removes the direction in which C would lose precision.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from polykay_gen.components.estimators.mixed.chain import Chain, total, totals
from polykay_gen.layout.codes import Codes, Floats, class_count, indicator

_LEAST_VARIANCE = 1e-40  # stands for 0, so that one formula serves on the boundary too
_LAPACK_FROM = 300  # levels, below which scipy.linalg does not repay its import
_SPARSE_FROM = 50_000  # entries of W
_DENSE_FILL = 1 / 8


class Indicators:
    """W, for the finest cells of the chain."""

    def __init__(self, terms: Sequence[Codes]) -> None:
        self.terms = terms
        self.levels = [class_count(codes) for codes in terms]
        starts = np.cumsum([0, *self.levels])
        self.blocks = [slice(*ends) for ends in pairwise(starts)]
        columns = np.array(terms).T + starts[:-1]
        self.matrix: Any
        if len(columns) * starts[-1] < _SPARSE_FROM:
            self.matrix = np.zeros((len(columns), starts[-1]), order="F")
            np.put_along_axis(self.matrix, columns, 1, axis=1)
        else:
            self.matrix = sum(indicator(codes, starts[-1]) for codes in columns.T)

    def centre(self, values: Floats) -> Floats:
        """Centre each term's part of each row, in place."""
        for block in self.blocks:
            values[:, block] -= values[:, block].mean(axis=1, keepdims=True)
        return values

    def block_sums(self, matrix: Floats) -> Floats:
        return np.array([[matrix[a, b].sum() for b in self.blocks] for a in self.blocks])


class Crossed:
    def __init__(self, indicators: Indicators, chain: Chain, variances: Floats) -> None:
        self._indicators, self._chain = indicators, chain
        self.variances = np.repeat(np.maximum(variances, _LEAST_VARIANCE), indicators.levels)
        self._means = [indicators.matrix]
        for parents, shares in zip(chain.parents, chain.shares):
            self._means.append(_gathered(parents, _scaled(shares, self._means[-1])))
        gram = _product(self._means[0], _scaled(chain.precisions[0], self._means[0]))
        for tier, means in list(enumerate(self._means))[1:]:
            gram += _product(means, _scaled(chain.precisions[tier] - chain.weights[tier], means))
        self._gram = indicators.centre(indicators.centre(gram).T).T

        # A term's mean is now apart from all else. It gets a precision like the others' for the
        # factorisation, and is then taken out again.
        system = gram.copy()
        system[np.diag_indices_from(system)] += 1 / self.variances
        typical = [system.diagonal()[block].mean() for block in indicators.blocks]
        for block, size, extra in zip(indicators.blocks, indicators.levels, typical):
            system[block, block] += extra / size
        self._inverse, self.log_determinant = _inverted(system)
        self.log_determinant += float(np.log(self.variances).sum())
        for block, size, extra in zip(indicators.blocks, indicators.levels, typical):
            variance = self.variances[block.start]
            self._inverse[block, block] -= 1 / (size * (extra + 1 / variance))
            self.log_determinant -= float(np.log1p(extra * variance))

    def split(self, values: Floats) -> tuple[Floats, Floats]:
        """The predicted effects of each row of values, and what they leave."""
        chain, indicators = self._chain, self._indicators
        scores = chain.scores(chain.deviations(values))[0]
        sums = np.hstack([totals(codes, scores) for codes in indicators.terms])
        effects = indicators.centre(indicators.centre(sums) @ self._inverse)
        for block, codes in zip(indicators.blocks, indicators.terms):
            values = values - effects[:, block].take(codes, axis=1)
        return effects, values

    def diagonals(self) -> list[Floats]:
        """z'V⁻¹z for the levels of each term."""
        diagonal = np.einsum("ij,ij->i", self._gram, self._inverse) / self.variances
        return [diagonal[block] for block in self._indicators.blocks]

    def uncertainties(self) -> list[Floats]:
        """Roughly, the variance that these effects leave in the mean of each cell of the chain."""
        return [(means * means) @ abs(self._inverse.diagonal()) for means in self._means]

    def products(self) -> Floats:
        """W'V⁻¹W."""
        return np.asarray(self._gram @ self._inverse / self.variances)

    def absorbed(self, tier: int) -> float:
        """tr(Z'A⁻¹Z - Z'V⁻¹Z) for a tier of the chain.

        A cell's row of Z'A⁻¹W is its precision times its mean less the prediction from the tiers
        above. That difference is not sparse, so its square is multiplied out, a tier at a time.
        """
        chain, means = self._chain, self._means[tier]
        weights = chain.precisions[tier] ** 2
        sums = _scaled(weights, means)
        trace = np.vdot(_product(means, sums), self._inverse)
        for above, parents in enumerate(chain.parents[tier:], tier + 1):
            means = self._means[above]
            weights, sums = total(parents, weights), _gathered(parents, sums)
            own = chain.variances[above] * chain.precisions[above]  # its part in the prediction
            if own.any():
                predicted = _scaled(weights * own, means)
                trace += np.vdot(_product(means, _scaled(own, predicted - 2 * sums)), self._inverse)
                rest = chain.precisions[above] / chain.weights[above]
                weights, sums = weights * rest**2, _scaled(rest, sums - predicted)
        return float(trace)


# The matrices below have a row for each cell of a tier, and are arrays unless W is sparse.


def _scaled(weights: Floats, matrix: Any) -> Any:
    if isinstance(matrix, np.ndarray):
        return weights[:, None] * matrix
    entries = matrix.data * np.repeat(weights, np.diff(matrix.indptr))
    return type(matrix)((entries, matrix.indices, matrix.indptr), shape=matrix.shape)


def _gathered(parents: Codes, matrix: Any) -> Any:
    """The sum of each parent's rows."""
    if isinstance(matrix, np.ndarray):
        return totals(parents, matrix.T).T
    return indicator(parents).T.tocsr() @ matrix


def _product(left: Any, right: Any) -> Floats:
    """left' right."""
    if isinstance(left, np.ndarray):
        return np.asarray(left.T @ right)
    if left.nnz > _DENSE_FILL * left.shape[0] * left.shape[1]:
        return np.asarray(left.toarray().T @ right.toarray())
    return np.asarray((left.T.tocsr() @ right).toarray())


def _inverted(matrix: Floats) -> tuple[Floats, float]:
    """The inverse and log determinant of a positive definite matrix, which may be overwritten."""
    if len(matrix) < _LAPACK_FROM:
        root = np.linalg.cholesky(matrix).T
        half = np.linalg.inv(root)
        return half @ half.T, 2 * float(np.log(root.diagonal()).sum())
    from scipy.linalg import lapack

    root, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError
    log_determinant = 2 * float(np.log(root.diagonal()).sum())
    lower = lapack.dpotri(root, lower=True, overwrite_c=True)[0]
    whole = np.add(lower.T, lower, order="C")
    whole[np.diag_indices_from(whole)] /= 2
    return whole, log_determinant
