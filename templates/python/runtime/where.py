"""Choose between two values in any array library."""

from .library import _library
from .module import Array


def _where(condition: Array, then: Array, otherwise: Array) -> Array:
    return _library(condition, then, otherwise).where(condition, then, otherwise)[()]
