"""Tell which values are there."""

from .library import _library
from .module import Array


def _known(y: Array) -> Array:
    """0 for nan, and otherwise 1."""
    library = _library(y)
    return library.where(library.isnan(y), 0.0, library.ones_like(y))
