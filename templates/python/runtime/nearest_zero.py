"""An origin for several levels that harms none of them."""

import numpy as np

from .library import _library
from .module import Array


def _nearest_zero(y: Array, axes: tuple[int, ...]) -> Array:
    """The point between the least and the greatest value that is nearest to 0. It ignores nan."""
    library, missing = _library(y), _library(y).isnan(y)
    least = library.amin(library.where(missing, np.inf, y.real), axes)
    greatest = library.amax(library.where(missing, -np.inf, y.real), axes)
    return library.where(least > 0, least, library.where(greatest < 0, greatest, 0.0))[()]
