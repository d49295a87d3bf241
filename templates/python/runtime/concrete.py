"""Look at values, where that is possible without running or breaking traced code."""

import numpy as np

from .library import _is_tensor, _library
from .module import Array


def _concrete(array: Array) -> np.ndarray | None:
    """The values in NumPy, or None if they are traced or lazy."""
    if hasattr(array, "map_blocks"):  # Dask
        return None
    if _is_tensor(array) and _library(array).compiler.is_compiling():
        return None
    try:
        return np.asarray(array.detach().cpu() if _is_tensor(array) else array)
    except (RuntimeError, TypeError):
        return None
