"""Take unequal groups as nested lists."""

import numpy as np

from .arrays import _numbers
from .exact_floats import _exact_floats
from .module import Array


def _padded(y: Array) -> Array:
    """Lists of unequal length as one array, padded with nan."""
    if not isinstance(y, (list, tuple)) or not any(
        isinstance(x, (list, tuple)) or np.ndim(x) for x in y
    ):
        return y
    parts = [_exact_floats(_numbers(_padded(part), "a group"), "a group") for part in y]
    shapes = [part.shape for part in parts if part.size] or [(0,)]
    if len(set(map(len, shapes))) > 1:
        raise ValueError("The groups' lists are nested to different depths. Nest them all alike.")
    padded = np.full(
        (len(parts), *map(max, zip(*shapes))),
        np.nan,
        np.result_type(*{part.dtype for part in parts}),
    )
    for place, part in enumerate(parts):
        if part.size:
            padded[(place, *map(slice, part.shape))] = part
    return padded
