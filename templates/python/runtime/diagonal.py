"""Put 0 on the diagonal of a pair array."""

import numpy as np

from .library import _is_tensor, _library
from .module import Array


def _without_diagonal(
    k: Array, axes: tuple[int, int], rows: slice = slice(None), copy: bool = False
) -> Array:
    """The first of the axes holds only these rows. NumPy changes k in place unless told to copy."""
    top = rows.start or 0
    if isinstance(k, np.ndarray):
        k, at = k.copy() if copy else k, [slice(None)] * k.ndim
        at[axes[0]] = np.arange(k.shape[axes[0]])
        at[axes[1]] = at[axes[0]] + top
        k[tuple(at)] = 0
        return k
    library, options = _library(k), {"device": k.device} if _is_tensor(k) else {}
    row, column = (
        library.arange(k.shape[axis], **options).reshape(-1, *[1] * (-1 - axis)) for axis in axes
    )
    return library.where(row + top == column, 0.0, k)
