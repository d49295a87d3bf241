"""Reduce a mixed model with one random factor to the statistics of Thompson's section 2.

X holds the fixed factors and the covariates, Z holds the blocks, and the projection M removes X.
The adjusted block totals are p = Z'My, and their covariance is D σ² + D² ζ², where D = Z'MZ.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from polykay_gen.errors import InputError, LimitError
from polykay_gen.layout.codes import Codes, Floats, Matrix, class_count, indicator
from polykay_gen.ratio.covariates import covariate_basis
from polykay_gen.reading.table import Response

MAX_EQUATIONS = 10_000

_EPSILON = float(np.finfo(float).eps)
_LABELS = "--fixed reads numbers as labels: for one slope, use --covariate."


@dataclass(frozen=True)
class Reduction:
    """`roots` are the non-zero eigenvalues of D, ascending, and `z` has p along their vectors."""

    adjusted_totals: Floats
    roots: Floats
    z: Floats
    fixed_ss: float
    error_ss: float
    fixed_df: int
    error_df: int
    redundant_covariates: tuple[int, ...] = ()
    """The positions of the covariates that add nothing to the other fixed terms."""

    @property
    def df(self) -> tuple[int, int]:
        return len(self.roots), self.error_df

    @property
    def block_ss(self) -> float:
        """m'p, where Dm = p: the sum of squares of blocks, adjusted for the fixed terms."""
        return float(np.sum(self.z**2 / self.roots))

    @property
    def variances(self) -> tuple[float, float]:
        """Unbiased estimates of ζ² and σ², from E(m'p) = σ² rank(D) + ζ² trace(D)."""
        plot = self.error_ss / self.error_df
        return (self.block_ss - len(self.roots) * plot) / float(self.roots.sum()), plot

    @property
    def distinct_roots(self) -> tuple[list[float], list[int]]:
        """The roots that differ by more than rounding error, and how often each occurs."""
        breaks = np.flatnonzero(np.diff(self.roots) > 1e-11 * self.roots[-1]) + 1
        groups = np.split(self.roots, breaks)
        return [float(group.mean()) for group in groups], [len(group) for group in groups]

    @property
    def totals_ss(self) -> float:
        """p'p."""
        return float(self.adjusted_totals @ self.adjusted_totals)


def reduce_model(
    y: Floats, fixed: Sequence[Codes], blocks: Codes, covariates: Sequence[Response] = ()
) -> Reduction:
    """Fit the fixed factors, the covariates and then the blocks, in memory linear in the plots."""
    if class_count(blocks) == 1:
        raise InputError(
            "All plots are in a single block, so there is no variance between blocks to estimate. "
            "Check the block column."
        )
    if (largest := float(np.abs(y).max())) > 1e120 or 0 < largest < 1e-120:
        raise InputError(
            f"The squares of responses near {largest:.0e} are past the range of floating point. "
            "Change their unit: the ratio does not depend on it."
        )
    model = _Model(fixed, blocks, covariates)
    terms = "fixed factors and covariates" if covariates else "fixed factors"
    term = "fixed factor or covariate" if covariates else "fixed factor"
    error_df = len(y) - model.fixed_rank - len(model.roots)
    if not len(model.roots):
        raise InputError(
            f"The blocks are confounded with the {terms}: those account for every difference "
            f"between blocks. Leave out the {term} that repeats or subdivides the blocks. {_LABELS}"
        )
    if error_df < 1:
        raise InputError(
            f"There are no degrees of freedom for error: the {len(y):,} plots are used up by the "
            f"mean and {terms} ({model.fixed_rank:,}) and blocks ({len(model.roots):,}). "
            f"Add replicates, or leave out a {term}. {_LABELS}"
        )
    # Each projection runs twice: the second removes the rounding error of large effects.
    centred = y - y.mean()
    adjusted = model.without_fixed(model.without_fixed(centred))
    residuals = model.without_blocks(model.without_blocks(adjusted))
    rounding = np.abs(model.covariates.vectors @ centred) @ model.covariates.errors
    if np.linalg.norm(residuals) <= 4 * _EPSILON * np.linalg.norm(y) + rounding:
        raise InputError(
            f"The blocks and {terms} fit the response exactly, so the plot variance is zero "
            "and the ratio is undefined. Check the response column."
        )
    totals = model.block_totals(adjusted)
    return Reduction(
        adjusted_totals=totals,
        roots=model.roots,
        z=totals @ model.vectors,
        fixed_ss=float(np.sum((centred - adjusted) ** 2)) if model.fixed_rank > 1 else 0.0,
        error_ss=float(residuals @ residuals),
        fixed_df=model.fixed_rank - 1,
        error_df=error_df,
        redundant_covariates=model.covariates.redundant,
    )


def cross_product(matrix: Matrix) -> Floats:
    """A'A as a dense array, by dense arithmetic where A is full enough for that to be faster."""
    if 20 * matrix.nnz < matrix.shape[0] * matrix.shape[1]:
        return np.asarray((matrix.T @ matrix).toarray())
    dense = matrix.toarray()
    return np.asarray(dense.T @ dense)


class _Model:
    """The projections that remove the fixed terms and the blocks.

    The largest fixed factor is absorbed by subtracting its means, so it may have any size.
    """

    def __init__(
        self, fixed: Sequence[Codes], blocks: Codes, covariates: Sequence[Response]
    ) -> None:
        self.blocks = blocks
        self.absorbed, *others = sorted(fixed, key=class_count)[::-1] or [np.zeros_like(blocks)]
        self.replications = np.bincount(self.absorbed)
        split = sum(map(class_count, others))
        _check_size(class_count(blocks), split)

        columns = sparse.csr_array(sparse.hstack([indicator(c) for c in (*others, blocks)]))
        sizes = np.concatenate([np.bincount(c) for c in (*others, blocks)])
        weights = sparse.diags_array(self.replications**-0.5)
        gram = cross_product(columns)
        gram -= cross_product(sparse.csr_array(weights @ indicator(self.absorbed).T @ columns))
        # A bound on the relative rounding error of the sums above and of the eigenvalues below.
        noise = 8 * _EPSILON * (len(sizes) + sizes.max()) * (1 + len(others))

        # `others @ basis` is an orthonormal basis of what the other fixed factors add.
        scale = sizes[:split, None] ** -0.5
        values, vectors = np.linalg.eigh(scale * gram[:split, :split] * scale.T)
        kept = values > noise
        self.others = columns[:, :split]
        self.basis = scale * vectors[:, kept] / np.sqrt(values[kept])
        self.covariates = covariate_basis(covariates, len(blocks), self._without_factors)
        self.fixed_rank = len(self.replications) + int(kept.sum()) + len(self.covariates.vectors)

        # The block totals of each orthonormal vector, which D loses as an outer product.
        totals = map(self.block_totals, self.covariates.vectors)
        overlap = np.vstack([self.basis.T @ gram[:split, split:], *totals])
        roots, vectors = np.linalg.eigh(gram[split:, split:] - overlap.T @ overlap)
        # A root that should be zero has a larger error if a badly determined vector causes it.
        errors = np.concatenate([noise / values[kept], noise + self.covariates.errors**2])
        real = roots > noise * sizes[split:].max() + errors @ (overlap @ vectors) ** 2
        self.roots, self.vectors = roots[real], vectors[:, real]

    def block_totals(self, y: Floats) -> Floats:
        return np.bincount(self.blocks, y).astype(float)

    def without_fixed(self, y: Floats) -> Floats:
        y, vectors = self._without_factors(y), self.covariates.vectors
        return y - (vectors @ y) @ vectors

    def without_blocks(self, adjusted: Floats) -> Floats:
        effects = self.vectors @ (self.block_totals(adjusted) @ self.vectors / self.roots)
        return self.without_fixed(adjusted - effects[self.blocks])

    def _without_factors(self, y: Floats) -> Floats:
        y = self._without_absorbed(y)
        effects = self.basis @ (self.basis.T @ (self.others.T @ y))
        return y - self._without_absorbed(self.others @ effects)

    def _without_absorbed(self, y: Floats) -> Floats:
        means = np.bincount(self.absorbed, y) / self.replications
        return np.asarray(y - means[self.absorbed])


def _check_size(blocks: int, other_levels: int) -> None:
    if (size := blocks + other_levels) > MAX_EQUATIONS:
        others = f" and {other_levels:,} levels of fixed factors besides the largest"
        raise LimitError(
            f"The model has {blocks:,} blocks{others * bool(other_levels)}, and the limit is "
            f"{MAX_EQUATIONS:,} in all: each copy of its matrix would take "
            f"{8e-9 * size**2:,.1f} GB. Check the block column, or analyse the table in parts."
        )
