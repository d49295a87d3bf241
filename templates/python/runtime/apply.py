"""Take a square root, a logarithm or an exponential in any array library."""

from .library import _library


def _apply(function, value):
    return getattr(_library(value), function)(value)
