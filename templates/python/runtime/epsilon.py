"""The precision of an array's type."""

from .library import _library
from .module import Array


def _epsilon(value: Array) -> float:
    return float(_library(value).finfo(value.dtype).eps)
