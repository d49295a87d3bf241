"""A model's data, scaled to preserve precision, and the protocol of its likelihood at a point."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from polykay_gen.components.estimators.mixed.failures import ExactFitError, InseparableError
from polykay_gen.errors import LimitError
from polykay_gen.layout.codes import Codes, Floats, class_count

MAX_GIGABYTES = 8
_COPIES = 8  # of X that are alive at once
_ROUNDING = 1e-12
_DEPENDENT = 1e-11
_PROBES = 3


class Levels(NamedTuple):
    """The scores of each term's levels, and their correlations with those of the other terms."""

    scores: list[Floats]
    """z'Py for each level z of each term."""
    diagonals: list[Floats]
    """z'Pz, the variance of each score."""
    overlaps: Floats
    """At [s, t], the sum of (z'Pw)⁴ over the levels z of term s and w of term t."""
    reaches: Floats
    """At [s, i, j], the sum of z'PV_iPz · z'PV_jPz over the levels z of term s."""


class Point(Protocol):
    """The restricted likelihood at some variances. Its gradient is `traces - squares`."""

    @property
    def variances(self) -> Floats: ...

    @property
    def criterion(self) -> float:
        """log|V| + log|X'V⁻¹X| + y'Py."""

    @property
    def traces(self) -> Floats:
        """tr(P V_s)."""

    @property
    def squares(self) -> Floats:
        """y'P V_s Py."""

    @property
    def average(self) -> Floats:
        """y'P V_s P V_t Py, which is twice the average information."""

    @property
    def expected(self) -> Floats:
        """tr(P V_s P V_t), which is twice the expected information."""

    def fixed_effects(self) -> tuple[Floats, Floats]:
        """The coefficients of the problem's basis, and their covariance."""

    def levels(self) -> Levels: ...


class Problem:
    """`y` is the least-squares residual, with unit variance. The rows of `basis` span X.

    They are orthonormal, and the first is constant.
    """

    def __init__(self, y: Floats, X: Floats, terms: Sequence[Codes]) -> None:
        self.terms = list(terms)
        self.levels = [class_count(codes) for codes in terms]
        self.rows, self.df = len(y), len(y) - X.shape[1]
        if (gigabytes := _COPIES * X.nbytes / 1e9) > MAX_GIGABYTES:
            raise LimitError(
                f"REML would need about {gigabytes:,.0f} GB for {self.rows:,} rows with "
                f"{X.shape[1]:,} fixed effects, and the limit is {MAX_GIGABYTES} GB. Treat a "
                "factor with many levels as random."
            )

        # Centring comes first, since it is exact where a mean is huge.
        means = X[:, 1:].mean(axis=0)
        centred = np.column_stack([X[:, 0], X[:, 1:] - means])
        triangle = triangular(centred)
        self._from_basis = np.linalg.inv(triangle)
        self.basis: Floats = self._from_basis.T @ centred.T
        self._from_basis[0] -= means @ self._from_basis[1:] / X[0, 0]
        self._log_volume = 2 * float(np.log(abs(triangle.diagonal())).sum())

        mean = y.mean()
        deviations = y - mean
        fitted = self.basis @ deviations
        residuals = deviations - fitted @ self.basis
        self._least_squares = self._from_basis @ fitted
        self._least_squares[0] += mean / X[0, 0]
        largest = abs(residuals).max()
        if self.df < 1 or largest <= _ROUNDING * abs(deviations).max():
            raise ExactFitError
        self.scale = float(largest * np.linalg.norm(residuals / largest) / np.sqrt(self.df))
        self.y: Floats = residuals / self.scale

    def criterion(self, point: Point) -> float:
        """Minus twice the restricted log likelihood of the original data."""
        constant = self.df * (np.log(2 * np.pi) + 2 * np.log(self.scale)) + self._log_volume
        return float(point.criterion + constant)

    def fixed_effects(self, point: Point) -> tuple[Floats, Floats]:
        """The coefficients of the original X, and their covariance."""
        coefficients, covariance = point.fixed_effects()
        back = self.scale * self._from_basis
        return self._least_squares + back @ coefficients, back @ covariance @ back.T

    def rough_variances(self) -> Floats:
        """Sweep out each term's means in turn, from the coarsest term."""
        variances, rest = np.empty(len(self.terms) + 1), self.y
        for s in np.argsort(self.levels):
            codes = self.terms[s]
            means = np.bincount(codes, rest) / np.bincount(codes)
            variances[s], rest = means @ means / len(means), rest - means[codes]
        variances[-1] = rest @ rest / max(self.rows - max(self.levels, default=0), 1)
        return np.maximum(variances, 1e-6)

    def require_separable(self) -> None:
        """The matrices V_s must be linearly independent once X is projected out.

        They are so if their products with a few arbitrary vectors are.
        """
        count = len(self.terms) + 1
        gram, whole = np.zeros((count, count)), np.zeros(count)
        for probe in np.random.default_rng(0).random((_PROBES, self.rows)):
            probe -= (self.basis @ probe) @ self.basis
            images = np.array([*(np.bincount(c, probe)[c] for c in self.terms), probe])
            images -= (images @ self.basis.T) @ self.basis
            gram += images @ images.T
            whole += probe @ probe
        if (absorbed := np.flatnonzero(gram.diagonal() < _DEPENDENT * whole)).size:
            raise InseparableError(absorbed[:1].tolist())
        norms = np.sqrt(gram.diagonal())
        values, vectors = np.linalg.eigh(gram / np.outer(norms, norms))
        if values[0] < _DEPENDENT:
            involved = abs(vectors[:, values < _DEPENDENT]).max(axis=1) > 1e-6
            raise InseparableError(np.flatnonzero(involved).tolist())


def triangular(matrix: Floats) -> Floats:
    """R, of the matrix's QR decomposition."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def inverse(matrix: Floats) -> Floats:
    """Invert a positive definite matrix whose rows differ greatly in scale."""
    scales = np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    return np.asarray(np.linalg.inv(matrix / scales) / scales, float)
