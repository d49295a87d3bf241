"""Find what the covariates add to the fixed factors, as an orthonormal basis."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Response

# The relative rounding error of a covariate, after reading it and subtracting other terms.
_ROUNDING = 4 * float(np.finfo(float).eps)
# A remainder that is no more than this many times its rounding error counts as zero. The margin
# allows for spreadsheets, which save 15 digits.
_MARGIN = 16


class CovariateBasis(NamedTuple):
    vectors: Floats
    """A row for each covariate that adds something. They are orthogonal to the fixed factors."""
    errors: Floats
    """A bound on the rounding error of each vector. A large offset makes it large."""
    redundant: tuple[int, ...]
    """The positions of the covariates that the factors and the earlier covariates determine."""


def covariate_basis(
    covariates: Sequence[Response], plots: int, without_factors: Callable[[Floats], Floats]
) -> CovariateBasis:
    """Gram-Schmidt, in the order given. No decision depends on the unit of a covariate."""
    vectors, errors = np.empty((len(covariates), plots)), np.empty(len(covariates))
    kept, redundant = 0, []
    for position, covariate in enumerate(covariates):
        # The reader subtracts an offset, but the numbers were rounded when they still had it.
        whole = covariate.values + float(covariate.offset)
        # Scaling by a power of two is exact, and keeps the squares within range.
        exponent = -np.frexp(np.abs(whole).max())[1]
        scaled = np.ldexp(covariate.values, exponent)
        remainder = scaled - scaled.mean()
        error = _ROUNDING * float(np.linalg.norm(np.ldexp(whole, exponent)))
        for _ in range(2):  # The second pass removes the rounding error of the first.
            remainder = without_factors(remainder)
            shares = vectors[:kept] @ remainder
            remainder = remainder - shares @ vectors[:kept]
            error += float(np.abs(shares) @ errors[:kept])
        length = float(np.linalg.norm(remainder))
        if length <= _MARGIN * error:
            redundant.append(position)
        else:
            vectors[kept], errors[kept] = remainder / length, error / length
            kept += 1
    return CovariateBasis(vectors[:kept], errors[:kept], tuple(redundant))
