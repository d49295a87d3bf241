"""Read an array of NumPy, JAX, PyTorch or Dask, and choose the precision to compute in."""

import numpy as np

from .labels import _by_labels
from .library import _is_tensor, _library
from .module import _FLOAT32, Array


def _read(y: Array, name: str, factors: tuple[str, ...]) -> Array:
    """An array of one of the libraries, with at least one axis for each factor."""
    if type(y) is not np.ndarray:
        y = _by_labels(y, name, factors)
    if hasattr(y, "to_numpy") or isinstance(y, (np.ndarray, np.generic)) or not hasattr(y, "mean"):
        y = _numbers(y, name)
    elif not _is_tensor(y) and y.dtype.kind in "mM":
        raise ValueError(f"{name} holds dates or times. Convert them to numbers.")
    if y.ndim < len(factors):
        raise ValueError(f"{name} needs an axis for each of {factors}, and has shape {y.shape}.")
    return y


def _numbers(y: Array, name: str) -> Array:
    """A NumPy array of floats, unless they would round its values. Missing values are nan."""
    if type(y) is np.ndarray and y.dtype == float:
        return y
    if hasattr(y, "iloc") and np.asarray(y).dtype == object:  # A pandas table may hold NA.
        y = y.astype(object).where(y.notna(), np.nan)
    try:
        y = np.ma.asarray(y)
    except ValueError:
        raise ValueError(
            f"The lists in {name} have unequal lengths. For unequal groups, write a definition "
            "with --unequal."
        ) from None
    try:
        floats = _floats(y) if y.dtype.kind not in "mM" else None
    except (TypeError, ValueError):
        floats = None
    if floats is None:
        raise ValueError(f"{name} must hold only numbers. Convert any dates, times or text.")
    return floats if np.ma.is_masked(y) else _unrounded(np.asarray(y), floats, name)


def _unrounded(y: np.ndarray, floats: np.ndarray, name: str) -> np.ndarray:
    """Long integers and long doubles keep their type, until their first level has come off."""
    if y.dtype.kind == "f" and y.itemsize > 8:
        return y
    if y.dtype.kind not in "iuO" or not np.any(abs(floats) >= 2**53):
        return floats
    if y.dtype.kind != "O":
        return y
    if not all(isinstance(value, int) for value in y.flat):
        return floats
    if np.any(abs(floats) >= 2**63):
        raise ValueError(f"{name} has integers past 64 bits. Subtract a constant first.")
    return y.astype(np.int64)


def _floats(y: Array) -> Array:
    """In 64 bits, but for JAX's own setting, a device that lacks them, and --float32."""
    if isinstance(y, np.ndarray):
        narrow = _FLOAT32 and y.dtype.kind == "f" and y.itemsize <= 4
        dtype = complex if y.dtype.kind == "c" else np.float32 if narrow else float
        return y.astype(dtype).filled(np.nan) if np.ma.isMA(y) else np.asarray(y, dtype)
    if hasattr(y, "map_blocks"):  # Dask
        return y.map_blocks(_floats)
    if _is_tensor(y):
        torch, is_float = _library(y), y.is_floating_point() or y.is_complex()
        narrow = y.device.type == "mps" or (_FLOAT32 and is_float)
        return y.to(torch.promote_types(y.dtype, torch.float32 if narrow else torch.float64))
    return (y.astype("float32") if y.dtype.itemsize < 4 and "float" in str(y.dtype) else y) * 1.0


def _in_one_library(arrays: list[Array]) -> tuple[list[Array], object]:
    """Beside a tensor, all are tensors. Results then take their floating type, at least 32 bits."""
    tensors = [y for y in arrays if _is_tensor(y)]
    if not tensors:
        return arrays, None
    torch, dtype = _library(tensors[0]), None
    for y in tensors:
        if y.is_floating_point() or y.is_complex():
            dtype = torch.promote_types(dtype or torch.float32, y.real.dtype)
    device = tensors[0].device
    return [y if _is_tensor(y) else torch.tensor(y, device=device) for y in arrays], dtype


def _cast(result: Array, dtype: object) -> Array:
    if dtype is None or not _is_tensor(result):
        return result
    torch = _library(result)
    return result.to(torch.promote_types(dtype, torch.complex64) if result.is_complex() else dtype)
