"""Average and centre an array without losing digits to a large mean."""

import numpy as np

from .arrays import _floats
from .module import Array


def _effect(y: Array, centred: list | tuple = (), averaged: int | tuple = ()) -> Array:
    """y averaged over some axes, and centred along each axis or tuple of axes in `centred`."""
    if not centred:
        return _floats(y).mean(axis=averaged)
    high, *low = (_less_first_levels(part, centred) for part in _exact_parts(y))
    y = sum(low, high)
    if averaged != ():
        y = y.mean(axis=averaged, keepdims=True)
    for axes in centred:
        y -= y.mean(axis=axes, keepdims=True)
    return y if averaged == () else y.squeeze(averaged)


def _exact_parts(y: Array) -> list[Array]:
    """Floats that add up to y. Long numbers take two, so that none is rounded."""
    if "int" in str(y.dtype) and y.dtype.itemsize > 2:
        remainder = y % 4096
        return [_floats(y - remainder), _floats(remainder)]
    if isinstance(y, np.ndarray) and y.dtype.kind == "f" and y.itemsize > 8:
        return [_floats(y), _floats(y - _floats(y))]
    return [_floats(y)]


def _less_first_levels(y: Array, centred: list | tuple) -> Array:
    """A new array. Differences of close values are exact, so a large shift comes off whole."""
    for step, axes in enumerate(centred):
        axes = axes if isinstance(axes, tuple) else (axes,)
        first = y[(..., *(slice(1 if axis in axes else None) for axis in range(min(axes), 0)))]
        if step and isinstance(y, np.ndarray):
            y -= first.copy()
        else:
            y = y - first
    return y
