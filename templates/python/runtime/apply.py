"""Take a square root, a logarithm or an exponential in any array library."""

from .library import _library
from .module import Array


def _apply(function: str, value: Array) -> Array:
    return getattr(_library(value), function)(value)
