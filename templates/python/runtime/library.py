"""Find the functions of the library that an array belongs to."""

import sys
from typing import Any

import numpy as np


def _is_tensor(array: Any) -> bool:
    return hasattr(array, "is_floating_point")


def _library(*arrays: Any) -> Any:
    """The module of the arrays' functions. NumPy's functions pass a Dask array on to Dask."""
    for array in arrays:
        if _is_tensor(array):
            return sys.modules["torch"]
        if hasattr(array, "__array_namespace__") and array.__array_namespace__() is not np:
            return array.__array_namespace__()
    return np
