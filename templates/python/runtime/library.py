"""Find the functions of the library that an array belongs to."""

import sys

import numpy as np


def _library(array):
    """The module of an array's functions. NumPy's functions pass a Dask array on to Dask."""
    if hasattr(array, "is_floating_point"):
        return sys.modules["torch"]
    return array.__array_namespace__() if hasattr(array, "__array_namespace__") else np
