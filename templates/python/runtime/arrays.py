"""Read an array of NumPy, JAX, PyTorch or Dask, and take its effects in the same library."""

import numpy as np


def _read(y):
    """A list of float arrays that add up to y. Long integers take two, so that none is rounded."""
    if hasattr(y, "iloc") and np.asarray(y).dtype == object:  # A pandas table may hold NA.
        y = y.to_numpy(float, na_value=np.nan)
    elif hasattr(y, "to_numpy") or isinstance(y, np.generic) or not hasattr(y, "mean"):
        y = np.ma.asarray(y)
    long = "int" in str(y.dtype) and y.dtype.itemsize > 2
    long = long and not (isinstance(y, np.ndarray) and np.all(abs(y) < 2**53))
    return [_floats(y - (y & 4095)), _floats(y & 4095)] if long else [_floats(y)]


def _floats(y):
    """NumPy and Dask compute in 64 bits, and the others in at least 32. Masked values are nan."""
    if isinstance(y, np.ndarray):
        y = np.ma.asarray(y, complex if y.dtype.kind == "c" else float)
        return np.asarray(y.filled(np.nan))
    if hasattr(y, "map_blocks"):  # Dask
        return y.map_blocks(_floats)
    if hasattr(y, "is_floating_point"):  # PyTorch
        y = y if y.is_floating_point() or y.is_complex() else y.double()
        return y.float() if y.dtype.itemsize < 4 else y
    return (y.astype("float32") if y.dtype.itemsize < 4 and "float" in str(y.dtype) else y) * 1.0


def _effect(parts, centred=(), averaged=()):
    """What `_read` gave, averaged over some axes and centred along others. Axes are negative."""
    first = [(..., slice(1), *[slice(None)] * (-1 - axis)) for axis in centred]
    parts = [y - y[first[0]] if centred else y for y in parts]  # A copy, to change in place.
    for k, level in [(k, level) for k in range(len(parts)) for level in first[1:]]:
        parts[k] -= 1 * parts[k][level]  # Taking off first levels before any sum keeps the digits.
    y = sum(parts[1:], parts[0])
    y = y.mean(axis=averaged) if averaged else y
    for axis in centred:
        y -= y.mean(axis=axis + sum(other > axis for other in averaged), keepdims=True)
    return y
