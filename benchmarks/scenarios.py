"""Simulated tables whose true components are known, for benchmarks/evidence.py."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple
from zlib import crc32

import numpy as np
from scipy.special import expit, ndtr

from polykay_gen.reading.table import Labels, Response, Table


class Scenario(NamedTuple):
    """`draw` takes a random generator and `shape`, and gives an array of readings.

    The last axis holds the replicates. `truth` has each term's variance, with the residual last.
    """

    name: str
    structure: str
    shape: tuple[int, ...]
    draw: Callable
    truth: tuple[float, ...]
    mean: float = 0.0

    @property
    def components(self) -> np.ndarray:
        """Without replicates, the residual is part of the finest term."""
        *terms, residual = self.truth
        return np.array(
            [*terms, residual] if self.shape[-1] > 1 else [*terms[:-1], terms[-1] + residual]
        )

    @property
    def design(self) -> str:
        return f"`{self.structure}`, {' x '.join(str(n) for n in self.shape if n > 1)}"

    def tables(self, count: int, lost: float, seed: int = 0) -> Iterator[Table]:
        """As the reader would give them. A share `lost` of the rows is left out at random."""
        random = np.random.default_rng([seed, crc32(f"{self.name} {self.design} {lost}".encode())])
        places = np.indices(self.shape).reshape(len(self.shape), -1)[:-1]
        columns = [
            Labels(name, codes, tuple(map(str, range(levels))))
            for name, codes, levels in zip("ABC", places, self.shape)
        ]
        for _ in range(count):
            y = self.draw(random, self.shape).astype(float).ravel()
            kept = np.sort(random.permutation(y.size)[round(lost * y.size) :])
            labels = tuple(column.take(kept) for column in columns)
            yield Table(labels, (Response("y", y[kept], Decimal(0)),), kept, 0, ())


def _along(shape: tuple[int, ...], *axes: int) -> list[int]:
    return [n if axis in axes else 1 for axis, n in enumerate(shape)]


# Independent effects. Each shape has the mean 0 and the variance 1.

_LOGNORMAL_MEAN = np.exp(0.6**2 / 2)
_LOGNORMAL_SD = _LOGNORMAL_MEAN * np.sqrt(np.expm1(0.6**2))
SHAPES: dict[str, Callable] = {
    "normal": lambda random, size: random.normal(size=size),
    "uniform": lambda random, size: random.uniform(-(3**0.5), 3**0.5, size),
    "Laplace": lambda random, size: random.laplace(scale=0.5**0.5, size=size),
    "t₆": lambda random, size: random.standard_t(6, size) / 1.5**0.5,
    "exponential": lambda random, size: random.exponential(size=size) - 1,
    "lognormal": lambda random, size: (
        (random.lognormal(0, 0.6, size) - _LOGNORMAL_MEAN) / _LOGNORMAL_SD
    ),
    "two-point": lambda random, size: ((random.random(size) < 0.2) - 0.2) / 0.4,
}
_VARIANCES = {
    "A": {(0,): 1},
    "A / B": {(0,): 1, (0, 1): 0.2},
    "A x B": {(0,): 1, (1,): 0.3, (0, 1): 0.2},
    "A x B x C": {(0,): 1, (1,): 0.3, (2,): 0.3}
    | dict.fromkeys([(0, 1), (0, 2), (1, 2), (0, 1, 2)], 0.2),
}


def independent(name: str, structure: str, shape: tuple[int, ...]) -> Scenario:
    """Every term's effects have the shape `name`."""
    variances = {**_VARIANCES[structure], tuple(range(len(shape))): 0.5}

    def draw(random, shape):
        return sum(
            variance**0.5 * SHAPES[name](random, _along(shape, *axes))
            for axes, variance in variances.items()
        )

    return Scenario(name, structure, shape, draw, tuple(variances.values()))


# Dependent effects. Every a, b, g and e is an independent standard normal.


def _normals(random, shape, *axes: int) -> np.ndarray:
    return random.normal(size=_along(shape, *axes))


def _unequal_spread(random, shape):
    a, g = _normals(random, shape, 0), _normals(random, shape, 0)
    return a + np.exp(0.4 * g) * random.normal(size=shape)


def _constant_cv(random, shape):
    return np.exp(0.5 * _normals(random, shape, 0)) * (1 + 0.1 * random.normal(size=shape))


def _counts(random, shape):
    return random.poisson(np.exp(1 + 0.6 * _normals(random, shape, 0)), shape)


def _rater_noise(random, shape):
    a, b, g = (_normals(random, shape, axis) for axis in (0, 1, 1))
    return a + 0.5 * b + 0.7 * np.exp(0.4 * g) * random.normal(size=shape)


def _rater_scale(random, shape):
    a, b, g = (_normals(random, shape, axis) for axis in (0, 1, 1))
    return a * (1 + 0.3 * g) + 0.5 * b + 0.3 * random.normal(size=shape)


def _pass_rate(a, b):
    return expit(1 + 2 * a + 0.7 * b)


def _pass_or_fail(random, shape):
    return random.random(shape) < _pass_rate(_normals(random, shape, 0), _normals(random, shape, 1))


def _laboratories(random, shape):
    a, g, b = (_normals(random, shape, *axes) for axes in ([0], [0], [0, 1]))
    return a + np.exp(0.4 * g) * (0.6 * b + 0.5 * random.normal(size=shape))


def _five_points(random, shape):
    a, b = _normals(random, shape, 0), _normals(random, shape, 1)
    return np.round(3.5 + a + 0.5 * b + 0.8 * random.normal(size=shape)).clip(1, 5)


def _five_point_moment(a, b, power: int):
    steps = ((k + 1) ** power - k**power for k in range(1, 5))
    return 1 + sum(s * ndtr((3 + a + 0.5 * b - k) / 0.8) for k, s in enumerate(steps, 1))


def _times(random, shape):
    a, b = _normals(random, shape, 0), _normals(random, shape, 1)
    return np.exp(0.4 * a + 0.25 * b + 0.3 * random.normal(size=shape))


def _crossed_truth(moment: Callable) -> tuple[tuple[float, ...], float]:
    """The components and the mean, by quadrature. `moment(a, b, p)` is E(yᵖ) in a cell."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    weights /= weights.sum()
    first, second = (moment(nodes[:, None], nodes, power) for power in (1, 2))
    mean = weights @ first @ weights
    a, b = (weights @ (margin - mean) ** 2 for margin in (first @ weights, weights @ first))
    cells = weights @ (first - mean) ** 2 @ weights
    return (a, b, cells - a - b, weights @ (second - first**2) @ weights), mean


_NOISE = np.exp(0.32)  # the mean of exp(0.4 g)²
_RATE = np.exp(1.18)
_PASSES = _crossed_truth(lambda a, b, _: _pass_rate(a, b))

TUNED = [
    Scenario("Unequal spread", "A", (30, 20), _unequal_spread, (1, _NOISE)),
    Scenario(
        "Constant CV",
        "A",
        (20, 10),
        _constant_cv,
        (np.exp(0.25) * np.expm1(0.25), 0.01 * np.exp(0.5)),
        np.exp(0.125),
    ),
    Scenario("Counts", "A", (30, 10), _counts, (_RATE**2 * np.expm1(0.36), _RATE), _RATE),
    Scenario(
        "Raters differ in noise", "A x B", (50, 12, 1), _rater_noise, (1, 0.25, 0, 0.49 * _NOISE)
    ),
    Scenario("Raters differ in scale", "A x B", (50, 12, 2), _rater_scale, (1, 0.25, 0.09, 0.09)),
    Scenario("Pass or fail", "A x B", (200, 10, 1), _pass_or_fail, *_PASSES),
    Scenario("Pass or fail, repeated", "A x B", (100, 10, 4), _pass_or_fail, *_PASSES),
]
HELD_OUT = [
    Scenario(
        "Laboratories differ in precision",
        "A / B",
        (15, 4, 3),
        _laboratories,
        (1, 0.36 * _NOISE, 0.25 * _NOISE),
    ),
    Scenario(
        "Five-point ratings", "A x B", (40, 8, 1), _five_points, *_crossed_truth(_five_point_moment)
    ),
    Scenario(
        "Multiplicative times",
        "A x B",
        (25, 10, 3),
        _times,
        *_crossed_truth(lambda a, b, p: np.exp(p * (0.4 * a + 0.25 * b) + (0.3 * p) ** 2 / 2)),
    ),
]
"""These played no part in choosing the method or its constants."""
