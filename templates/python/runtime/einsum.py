"""Contract arrays of any library."""

import numpy as np

from .library import _is_tensor, _library
from .module import Array


def _einsum(subscripts: str, *arrays: Array) -> Array:
    """A contraction after any batch axes."""
    library, inputs = _library(*arrays), subscripts.partition("-")[0].split(",")
    subscripts = "..." + subscripts.replace(",", ",...").replace(">", ">...")
    pair = [axis - len(inputs[0]) for axis, i in enumerate(inputs[0]) if inputs[0].count(i) > 1]
    if pair and hasattr(arrays[0], "rechunk"):  # Dask takes a diagonal only of square chunks.
        arrays = (arrays[0].rechunk({pair[1]: arrays[0].chunks[pair[0]]}),)
    if library is np:  # Its `optimize` helps only a matrix product.
        is_product = max(map(len, inputs)) < len(set("".join(inputs)))
        return np.einsum(subscripts, *arrays, optimize=is_product)
    if not _is_tensor(arrays[0]):  # On a GPU, JAX would multiply with fewer bits than it stores.
        options = {"precision": "highest"} if library.__name__ == "jax.numpy" else {}
        return library.einsum(subscripts, *arrays, **options)
    dtype = arrays[0].dtype
    for array in arrays:
        dtype = library.promote_types(dtype, array.dtype)
    arrays = tuple(array.to(dtype) for array in arrays)
    if dtype != library.float32:
        return library.einsum(subscripts, *arrays)
    with library.autocast(arrays[0].device.type, enabled=False):  # It would take 16 bits.
        return library.einsum(subscripts, *arrays)
