"""Classifications as integer codes, and their matrices of zeros and ones."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy import sparse

Codes: TypeAlias = NDArray[np.intp]
"""For each row, the number of its class, counted from 0."""

Floats: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = "sparse.csr_array[np.float64]"


def combine(columns: Iterable[Codes], rows: int) -> Codes:
    """Number the combinations that occur, in lexicographic order.

    >>> combine([np.array([1, 0, 1, 1]), np.array([5, 7, 2, 5])], rows=4).tolist()
    [2, 0, 1, 2]
    """
    combined = np.zeros(rows, dtype=np.intp)
    for column in columns:
        # Renumbering after each column keeps the keys from overflowing.
        combined = renumber(combined * class_count(column) + column)
    return combined


def renumber(keys: Codes) -> Codes:
    """Number the keys that occur from 0, in ascending order."""
    possible = class_count(keys)
    if possible > 4 * len(keys):
        return np.unique(keys, return_inverse=True)[1]
    # Ranking by a table is faster than sorting.
    used = np.zeros(possible, bool)
    used[keys] = True
    return keys if used.all() else np.take(used.cumsum(dtype=np.intp) - 1, keys)


def class_count(codes: Codes) -> int:
    return int(codes.max()) + 1


def representatives(codes: Codes) -> Codes:
    """One row of each class. Every class must occur."""
    rows = np.empty(class_count(codes), dtype=np.intp)
    rows[codes] = np.arange(len(codes))
    return rows


def indicator(codes: Codes, columns: int | None = None) -> Matrix:
    """The matrix whose row i has its only 1 in column ``codes[i]``."""
    from scipy import sparse  # late, since a balanced `estimate` needs only the codes

    rows = len(codes)
    return sparse.csr_array(
        (np.ones(rows), codes.copy(), np.arange(rows + 1)),
        shape=(rows, columns or class_count(codes)),
    )
