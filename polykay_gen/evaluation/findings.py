"""What `evaluate` finds, as plain data."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from polykay_gen.reading.table import Group


class Levels(NamedTuple):
    """How many levels a factor has in the data.

    Attributes
    ----------
    name : str
        The factor.
    within : tuple of str
        The factors that nest it.
    least, most : int
        Its number of levels. For a nested factor, that in the smallest and in the largest group.
    """

    name: str
    within: tuple[str, ...]
    least: int
    most: int


class Value(NamedTuple):
    """The estimate of one definition. What cannot be computed is nan, and a note says why.

    Attributes
    ----------
    name : str
        The definition's name.
    estimate : float or numpy.ndarray
        Its estimate. A definition with free indices has an axis for each, in the order written.
    se : float or numpy.ndarray
        The jackknife's standard error.
    lower, upper : float or numpy.ndarray
        The limits of the interval.
    expression : str
        The definition as it was written.
    axes : tuple of str
        The factor on each axis.
    labels : tuple of tuple of str
        The levels along each axis, in natural order.
    """

    name: str
    estimate: Any
    se: Any
    lower: Any
    upper: Any
    expression: str
    axes: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]


class Entry(NamedTuple):
    """A single number, or one entry of an array of results."""

    name: str
    estimate: float
    se: float
    lower: float
    upper: float


def entries(value: Value) -> Iterator[Entry]:
    columns = (np.ravel(x) for x in (value.estimate, value.se, value.lower, value.upper))
    for labels, *numbers in zip(product(*value.labels), *columns):
        name = f"{value.name}[{', '.join(labels)}]" if labels else value.name
        yield Entry(name, *map(float, numbers))


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """The estimates of some definitions, and the table that they are from.

    Attributes
    ----------
    definitions : tuple of Value
        In the order given.
    structure : str
        The design.
    responses : tuple of str
        The columns or arrays that were read.
    factors : tuple of Levels
        The counts of levels that were used.
    rows : int or None
        The number of rows that were used. Each reading of a wide table counts as a row. It is None
        if the data were arrays.
    level : float
        The confidence level of the intervals.
    notes : tuple of str
        The warnings, and then all other remarks.
    warnings : tuple of str
        The reasons to doubt the result.
    group : str, tuple of str or None
        With `by`, the group's label or labels.
    """

    definitions: tuple[Value, ...]
    structure: str
    responses: tuple[str, ...]
    factors: tuple[Levels, ...]
    rows: int | None
    level: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    group: Group | None = None


def counted_levels(factor: Levels) -> str:
    """
    >>> counted_levels(Levels("trial", ("task",), 4, 8))
    '4 to 8 levels of trial in each task'
    """
    count = f"{factor.most:,} {'level' if factor.most == 1 else 'levels'} of {factor.name}"
    if factor.least < factor.most:
        count = f"{factor.least:,} to {count}"
    return f"{count} in each {':'.join(factor.within)}" if factor.within else count
