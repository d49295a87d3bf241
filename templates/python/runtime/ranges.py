"""New arrays in the library of the data."""

from .library import _is_tensor, _library
from .module import Array


def _range(count: float, like: Array) -> Array:
    """0, 1, 2, ... in the floats that the data are computed in."""
    library = _library(like)
    options = {"device": like.device} if _is_tensor(like) else {}
    return library.arange(int(count), dtype=like.real.dtype, **options)


def _identity(count: float, like: Array) -> Array:
    levels = _range(count, like)
    return _library(like).diag(levels * 0 + 1)
