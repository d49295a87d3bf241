"""The unbiased estimator of a high power of a mean."""

import sys

from .library import _library
from .module import Array
from .ranges import _range


def _mean_product(values: Array, power: int, present: Array = None) -> Array:
    """The mean product of `power` distinct values along the last axis.

    After each value, means[k] is the mean product of k of the values so far.
    """
    if hasattr(values, "map_blocks"):  # Dask would make a task of every step.
        arrays = [values] if present is None else [values, present]
        return sys.modules["dask.array"].apply_gufunc(
            lambda y, flags=None: _mean_product(y, power, flags),
            ",".join(["(j)"] * len(arrays)) + "->()",
            *arrays,
            output_dtypes=values.dtype,
            allow_rechunk=True,
        )
    library, orders = _library(values), _range(power + 1, values)

    def step(level: int, state: tuple[Array, Array]) -> tuple[Array, Array]:
        means, seen = state
        counts = 1.0 if present is None else present[..., level, None]
        change = values[..., level, None] * library.roll(means, 1, -1) - means
        return means + counts * orders / (seen + 1) * change, seen + counts

    seen = 0.0 if present is None else 0 * present[..., :1]
    state = (1 - library.sign(orders)) + 0 * values[..., :1] + seen, seen
    if library.__name__ == "jax.numpy":  # jit would otherwise compile every step.
        return sys.modules["jax"].lax.fori_loop(0, values.shape[-1], step, state)[0][..., -1]
    for level in range(values.shape[-1]):
        state = step(level, state)
    return state[0][..., -1][()]
