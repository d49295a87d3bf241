"""The definitions, taken term by term. Nothing here shares code with the algebra or the plan."""

import itertools
import json
import math
from collections import defaultdict
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
from sympy.utilities.iterables import multiset_partitions

from polykay_gen.lattice.parser import parse_structure

REFERENCE = json.loads(Path(__file__).with_name("exact.json").read_text())
MIXED = ["A", "A x B", "A / B", "A x B / C", "A x (B / C)", "A / (B x C)", "A / B / C", "C(A) A"]


def integers(shape, seed=0):
    return np.random.default_rng(seed).integers(-9, 10, shape)


def spell(labels):
    seen = list(dict.fromkeys(labels))
    return "".join(str(seen.index(label)) for label in labels)


def rows_of(key):
    return tuple(key.partition(":")[0].split("/"))


def least(rows):
    orders = itertools.permutations(range(len(rows[0])))
    return min("/".join(spell([row[p] for p in order]) for row in rows) for order in orders)


def finer(a, b):
    return all(b[i] == b[j] for i in range(len(a)) for j in range(i) if a[i] == a[j])


@cache
def admissible(structure, degree):
    nesting = parse_structure(structure).nesting
    partitions = [
        spell([next(i for i, block in enumerate(blocks) if p in block) for p in range(degree)])
        for blocks in multiset_partitions(list(range(degree)))
    ]
    return [
        rows
        for rows in itertools.product(partitions, repeat=len(nesting))
        if all(finer(rows[k], rows[j]) for k, outer in enumerate(nesting) for j in outer)
    ]


class Definitions:
    """Each statistic of one degree, from all tuples of values. Position p reads arrays[p]."""

    def __init__(self, structure, arrays):
        self.patterns = admissible(structure, len(arrays))
        nesting = parse_structure(structure).nesting
        # A nested level is another level under another parent, whatever its number.
        levels = {
            cell: [tuple(cell[j] for j in sorted({k, *outer})) for k, outer in enumerate(nesting)]
            for cell in np.ndindex(arrays[0].shape)
        }
        self.symmetric_sums, self.counts = defaultdict(int), defaultdict(int)
        for cells in itertools.product(levels, repeat=len(arrays)):
            rows = tuple(map(_spelled, zip(*map(levels.get, cells))))
            self.symmetric_sums[rows] += math.prod(int(y[c]) for y, c in zip(arrays, cells))
            self.counts[rows] += 1
        self.polykay = cache(self._polykay)

    def unrestricted_sum(self, rows):
        return sum(v for other, v in self.symmetric_sums.items() if all(map(finer, rows, other)))

    def mean(self, rows):
        return Fraction(self.symmetric_sums[rows], self.counts[rows])

    def _polykay(self, rows):
        """A symmetric mean is the sum of the polykays at and below it."""
        below = [p for p in self.patterns if p != rows and all(map(finer, p, rows))]
        return self.mean(rows) - sum(map(self.polykay, below))


_spelled = cache(spell)


def samples(structure, population, levels):
    """Every sample, as an index into the population. Nested levels are drawn within each parent."""
    parsed = parse_structure(structure)
    draws = [
        (k, parent)
        for k, outer in enumerate(parsed.nesting)
        for parent in itertools.product(*(range(levels[j]) for j in sorted(outer)))
    ]
    choices = [list(itertools.combinations(range(population[k]), levels[k])) for k, _ in draws]
    for choice in itertools.product(*choices):
        drawn, index = dict(zip(draws, choice)), np.empty((len(levels), *levels), int)
        for cell in np.ndindex(*levels):
            for k, outer in enumerate(parsed.nesting):
                index[(k, *cell)] = drawn[k, tuple(cell[j] for j in sorted(outer))][cell[k]]
        yield tuple(index)


def every_sample(structure, y, levels):
    return np.array([y[index] for index in samples(structure, y.shape, levels)])


def average(values):
    return sum(values) / Fraction(len(values))


def is_nan(value):
    return value != value
