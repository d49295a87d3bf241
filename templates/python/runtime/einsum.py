"""Contract arrays of any library."""

import numpy as np

from .library import _library


def _einsum(subscripts, *arrays):
    """A contraction after any batch axes. NumPy's `optimize` helps only a matrix product."""
    library, inputs = _library(arrays[0]), subscripts.partition("-")[0].split(",")
    matrices = library is np and max(map(len, inputs)) < len(set("".join(inputs)))
    subscripts = "..." + subscripts.replace(",", ",...").replace(">", ">...")
    return library.einsum(subscripts, *arrays, **({"optimize": True} if matrices else {}))
