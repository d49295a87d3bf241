"""Contract arrays of any library."""

import numpy as np

from .library import _library


def _einsum(subscripts, *arrays):
    """A contraction after any batch axes."""
    subscripts = "..." + subscripts.replace(",", ",...").replace(">", ">...")
    library = _library(arrays[0])
    return library.einsum(subscripts, *arrays, **({"optimize": True} if library is np else {}))
