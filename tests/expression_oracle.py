"""Random expressions, and their values taken straight from the definitions, index by index."""

import itertools
import math
from fractions import Fraction

from sympy.utilities.iterables import multiset_partitions

from polykay_gen.lattice.parser import parse_structure


class Expression:
    """`value(arrays, at)` is exact. `at` has the level of each free index."""

    def __init__(self, text, value):
        self.text, self.value = text, value


class Drawer:
    """Draws closed polynomials of at most a given degree. `arrays` has each one's factors."""

    def __init__(self, random, structure, arrays, sample=False):
        self.random, self.arrays, self.sample = random, arrays, sample
        self.structure = parse_structure(structure)
        self.letters = itertools.cycle("abcdefghijklmopqrstuvwABCDEFGHIJKLMOPQRSTUVW")

    def draw(self, degree, scope=()):
        """`scope` has each bound index: its letter, its factor, and its parents' letters."""
        values = list(self._values(scope))
        if degree == 1 and values and self.random.random() < 0.7:
            return self.random.choice(values)
        choice = self.random.random()
        if degree > 1 and choice < (0.45 if values else 0.15):
            first = self.random.randint(1, degree - 1)
            return _joined("*", self.draw(first, scope), self.draw(degree - first, scope))
        if choice > 0.85 and len(scope) < 4:
            number = self.random.randint(1, 3)
            other = Expression(str(number), lambda *_: Fraction(number))
            if self.random.random() < 0.7:
                other = self.draw(self.random.randint(1, degree), scope)
            return _joined(self.random.choice("+-"), self.draw(degree, scope), other)
        if len(scope) > len(self.structure) and values:
            chosen = [self.random.choice(values) for _ in range(degree)]
            while len(chosen) > 1:
                chosen.append(_joined("*", chosen.pop(), chosen.pop()))
            return chosen[0]
        return self._average(degree, scope)

    def _values(self, scope):
        for name, factors in self.arrays.items():
            for indices in itertools.product(*([i for i in scope if i[1] == k] for k in factors)):
                letters = [letter for letter, *_ in indices]
                if all(set(parents) <= set(letters) for *_, parents in indices):
                    yield Expression(
                        f"{name}[{','.join(letters)}]",
                        lambda arrays, at, name=name, letters=letters: Fraction(
                            int(arrays[name][tuple(at[letter] for letter in letters)])
                        ),
                    )

    def _average(self, degree, scope):
        latest = {k: (letter, parents) for letter, k, parents in scope}
        nesting = self.structure.nesting

        def is_open(k):
            parents = {latest[j][0] for j in nesting[k] if j in latest}
            agree = all(set(latest[j][1]) <= parents for j in nesting[k] if j in latest)
            return len(parents) == len(nesting[k]) and agree

        options = list(filter(is_open, range(len(nesting))))
        k = self.random.choice([k for k in options if k not in latest] or options)
        letter = next(self.letters)
        inner = (*scope, (letter, k, tuple(latest[j][0] for j in nesting[k])))
        count = 1 if self.sample else self.random.randint(1, min(degree, 3))
        degrees = [degree // count + (place < degree % count) for place in range(count)]
        arguments = [self.draw(own, inner) for own in degrees]
        if not any(f"{c}{letter}{d}" in a.text for a in arguments for c in "[," for d in ",]"):
            return arguments[0]
        function = (
            self.random.choice(["mean", "sum"]) if self.sample else ["E", "Cov", "Cum"][count - 1]
        )
        name, factors = next((n, own) for n, own in self.arrays.items() if k in own)

        def value(arrays, at):
            levels = range(arrays[name].shape[factors.index(k)])
            rows = [[a.value(arrays, at | {letter: level}) for a in arguments] for level in levels]
            return _cumulant(rows) * (len(levels) if function == "sum" else 1)

        return Expression(f"{function}_{letter}({', '.join(a.text for a in arguments)})", value)


def _cumulant(rows):
    return sum(
        (-1) ** (len(blocks) - 1)
        * math.factorial(len(blocks) - 1)
        * math.prod(sum(math.prod(row[p] for p in b) for row in rows) / len(rows) for b in blocks)
        for blocks in multiset_partitions(list(range(len(rows[0]))))
    )


def _joined(sign, left, right):
    def value(arrays, at):
        a, b = left.value(arrays, at), right.value(arrays, at)
        return a * b if sign == "*" else a + b if sign == "+" else a - b

    return Expression(f"({left.text} {sign} {right.text})", value)


def value_of_sums(structure, terms, arrays, factors, levels):
    """A formula in unrestricted sums, on a batch of exact arrays. Each is repeated where needed."""
    import numpy as np

    total, count = 0, len(parse_structure(structure))
    for key, weight in terms.items():
        if key == "constant":
            total = total + weight
            continue
        body, _, suffix = key.partition(":")
        rows = body.split("/")
        numbers = {(k, s): None for k, row in enumerate(rows) for s in row}
        numbers = {index: number for number, index in enumerate(numbers, 1)}
        operands, used = [], set()
        for p in range(len(rows[0])):
            r = int(suffix[p]) if suffix else 0
            indices = [(k, rows[k][p]) for k in factors[r]]
            operands += [arrays[r], [0, *map(numbers.get, indices)]]
            used |= set(indices)
        repeats = math.prod(levels[k] for k, s in numbers if (k, s) not in used)
        assert len(rows) == count
        total = total + weight * repeats * np.einsum(*operands, [0], optimize="greedy").astype(
            object
        )
    return total
