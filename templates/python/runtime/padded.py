"""Take unequal groups as nested lists."""

import numpy as np

from .module import Array


def _padded(y: Array) -> Array:
    """Lists of unequal length as one array, padded with nan."""
    if not isinstance(y, (list, tuple)) or not any(
        isinstance(x, (list, tuple)) or np.ndim(x) for x in y
    ):
        return y
    parts = [np.ma.filled(np.ma.asarray(_padded(part), float), np.nan) for part in y]
    shapes = [part.shape for part in parts if part.size] or [(0,)]
    if len(set(map(len, shapes))) > 1:
        raise ValueError("The groups' lists are nested to different depths. Nest them all alike.")
    padded = np.full((len(parts), *map(max, zip(*shapes))), np.nan)
    for place, part in enumerate(parts):
        if part.size:
            padded[(place, *map(slice, part.shape))] = part
    return padded
