"""The weights of fourth cumulants in the covariance of sums of squares of cell means."""

from collections.abc import Sequence

import numpy as np

from polykay_gen.components.estimators.mixed.chain import total
from polykay_gen.components.estimators.mixed.nesting import holders
from polykay_gen.layout.codes import Codes, Floats, combine, representatives


def cumulant_weights(
    coefficients: Floats, cells: Sequence[Codes], terms: Sequence[Codes]
) -> Floats:
    """At [s, i, j], the sum of z'Q_i z · z'Q_j z over the levels of term s; the residual is last.

    Q_i is the sum over c of ``coefficients[i, c]`` times the projection on the means of
    ``cells[c]``, which is each row's cell. For the variance of a sample of four:

    >>> whole, rows = np.zeros(4, int), np.arange(4)
    >>> cumulant_weights(np.array([[-1, 1]]) / 3, [whole, rows], []).round(9).tolist()
    [[[0.25]]]
    """
    sizes = [np.bincount(codes).astype(float) for codes in cells]
    diagonals = [[_diagonal(term, *pair) for pair in zip(cells, sizes)] for term in terms]
    diagonals.append([1 / size[codes] for codes, size in zip(cells, sizes)])
    forms = (coefficients @ np.array(diagonal) for diagonal in diagonals)
    return np.array([form @ form.T for form in forms])


def _diagonal(term: Codes, cells: Codes, sizes: Floats) -> Floats:
    """For each level, the sum over the cells of (rows in common)² / rows of the cell."""
    if (above := holders(term, cells)) is not None:
        return np.asarray(np.bincount(term) ** 2 / sizes[above])
    if (above := holders(cells, term)) is not None:
        return total(above, sizes)
    common = combine([term, cells], len(term))
    rows = representatives(common)
    return total(term[rows], np.bincount(common) ** 2 / sizes[cells[rows]])
