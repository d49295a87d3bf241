"""The unbiased estimator of a high power of a mean."""

from .library import _library
from .module import Array
from .ranges import _range


def _mean_product(values: Array, power: int, present: Array = None) -> Array:
    """The mean product of `power` distinct values along the last axis.

    After each value, means[k] is the mean product of k of the values so far.
    """
    library, orders = _library(values), _range(power + 1, values)
    means, seen = (1 - library.sign(orders)) + 0 * values[..., :1], 0.0
    for level in range(values.shape[-1]):
        counts = 1.0 if present is None else present[..., level, None]
        seen = seen + counts
        change = values[..., level, None] * library.roll(means, 1, -1) - means
        means = means + counts * orders / (seen + 1 - counts) * change
    return means[..., -1][()]
