"""Sum a fourth-degree product of large matrices without storing it."""

import numpy as np

from .einsum import _einsum


def _sum_of_squares(x, z):
    """Σ (x z)² over the last two axes. NumPy takes it in blocks of rows that fit the cache."""
    rows = 1 + 2**15 // x.shape[-1] if isinstance(x, np.ndarray) else x.shape[-2]
    blocks = ((..., slice(top, top + rows), slice(None)) for top in range(0, x.shape[-2], rows))
    return sum(_einsum("ab,ab->", part, part) for part in (x[at] * z[at] for at in blocks))
