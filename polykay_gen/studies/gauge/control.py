"""Shewhart's range and mean charts, for cells of any sizes."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from polykay_gen.layout.codes import Floats


class ControlChart(NamedTuple):
    """Each has an entry for each cell."""

    values: Floats
    centre: Floats
    lower: Floats
    upper: Floats


def control_charts(cells: pd.DataFrame, sd: float) -> tuple[ControlChart, ControlChart]:
    """`cells` has the size, min, max and mean. `sd` is used only if no cell has a range."""
    sizes, means = cells["size"].to_numpy(), cells["mean"].to_numpy()
    ranges = np.where(sizes > 1, cells["max"] - cells["min"], np.nan)
    d2, d3 = np.array([range_moments(size) for size in sizes.tolist()]).T
    sigma = float(np.nanmean(ranges / d2)) if sizes.max() > 1 else sd
    grand = np.full(len(sizes), np.average(means, weights=sizes))
    reach = 3 * sigma / np.sqrt(sizes)
    return (
        ControlChart(ranges, d2 * sigma, np.maximum(d2 - 3 * d3, 0) * sigma, (d2 + 3 * d3) * sigma),
        ControlChart(means, grand, grand - reach, grand + reach),
    )


@cache
def range_moments(n: int) -> tuple[float, float]:
    """d₂ and d₃: the mean and the SD of the range of n standard normal values.

    >>> [round(d, 3) for d in range_moments(3)]
    [1.693, 0.888]
    """
    if n < 2:
        return np.nan, np.nan
    step = 0.04
    x, width = np.arange(-8, 8, step)[:, None], np.arange(step / 2, 14, step)
    least = n * np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)
    exceeds = 1 - step * np.sum(least * (ndtr(x + width) - ndtr(x)) ** (n - 1), axis=0)
    mean = float(step * exceeds.sum())
    return mean, float(np.sqrt(2 * step * width @ exceeds - mean**2))
