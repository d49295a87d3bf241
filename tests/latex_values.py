"""Read the LaTeX tables as a person would, and work out their formulas in exact arithmetic."""

import itertools
import re
from fractions import Fraction
from math import prod

import numpy as np

from polykay_gen.lattice.parser import parse_structure

_TOKEN = re.compile(
    r"""\\sum_\{[a-z']+\} | \\dfrac | \^\{\(\d\)\} | \^\{\d+\}
    | K?\([0-9/]{3,}\) | \[[0-9/]+\] | [kK]_\{\d+\} | [nNSs]_\{\w+\} | \\mathrm\{MS\}_\{\w+\}
    | (?:\\hat\ \w|\\widehat\{\w+\}\{\}|(?:\\bar\ )?y)_\{(?:[a-z']|\\cdot\ ?)+\} | \\bar\ y
    | \\sigma\^\{?\d\}?_\{\w+\} | \\kappa_\{\d\}(?:\(\w+\))? | \d+ | \S""",
    re.VERBOSE,
)


def effects_of(structure, y):
    """Each stratum's effects: its means, less the effects of all strata within it."""
    effects, y = {}, y * Fraction(1)
    for stratum in ((), *parse_structure(structure).strata):
        others = tuple(k for k in range(y.ndim) if k not in stratum)
        means = y.sum(others, keepdims=True) / prod(y.shape[k] for k in others)
        within = (effect for other, effect in effects.items() if set(other) < set(stratum))
        effects[stratum] = np.broadcast_to(means, y.shape) - sum(within)
    return effects


def equations(text):
    """Each row's two sides."""
    text = re.sub(r"\\allowbreak ?|\\,|\\bigl|\\bigr|\n  ", "", text)
    text = re.sub(r"\\pkcells\{\$(.*?)\$.*\n.*?\\pkrow\{\}", r"\\pkrow{\1}", text)
    for line in re.findall(r"^(?:\\nobreak|\\penalty\d+)?\\pkrow\{(.*)\}$", text, re.MULTILINE):
        depth = itertools.accumulate((c == "{") - (c == "}") for c in line)
        cut = list(depth).index(-1)
        yield line[:cut], line[cut + 2 :]


class Reader:
    """`known` has the values of plain symbols. Factors are A, B, C, with the indices i, j, k."""

    def __init__(self, structure, y, known):
        self.y, self.effects = y * Fraction(1), effects_of(structure, y)
        counts = {f"n_{{{name}}}": size for name, size in zip("ABC", y.shape)}
        self.known = {"n": len(y), r"\bar y": self.effects[()].flat[0], **counts, **known}

    def __call__(self, text, **indices):
        self.tokens = [*_TOKEN.findall(text), "}"][::-1]
        formula = self._sum()
        assert self.tokens == ["}"], text
        return formula(indices)

    def _sum(self):
        terms = []
        while self.tokens[-1] not in ")}":
            sign = self.tokens.pop() if self.tokens[-1] in "+-" else "+"
            terms.append((-1 if sign == "-" else 1, self._product()))
        return lambda at: sum(sign * term(at) for sign, term in terms)

    def _product(self):
        factors = []
        while self.tokens[-1] not in "+-)}":
            factors.append(self._raised(self._factor()))
        return lambda at: prod(factor(at) for factor in factors)

    def _raised(self, base):
        if not self.tokens[-1].startswith("^"):
            return base
        power = self.tokens.pop()
        order = int(power.strip("^{()}"))
        return lambda at: prod(base(at) - i * ("(" in power) for i in range(order))

    def _factor(self):
        token = self.tokens.pop()
        if token in "({":
            inner = self._sum()
            self.tokens.pop()
            return inner
        if token == r"\dfrac":
            above, below = self._factor(), self._factor()
            return lambda at: Fraction(above(at)) / below(at)
        if token in self.known or token.isdigit():
            return lambda _: self.known[token] if token in self.known else int(token)
        names = re.findall(r"\\cdot|[a-z]'*", token.rpartition("_")[2])
        axes = tuple("ijk".find(name[0]) for name in names)
        if token.startswith(r"\sum"):
            body, levels = self._product(), [range(self.y.shape[k]) for k in axes]
            return lambda at: sum(
                body(at | dict(zip(names, own))) for own in itertools.product(*levels)
            )
        if "hat" in token:
            assert re.findall("[A-C]", token) == ["ABC"[k] for k in axes]
            array = self.effects[axes][
                tuple(slice(None) if k in axes else 0 for k in range(self.y.ndim))
            ]
        else:
            dots = tuple(k for k, axis in enumerate(axes) if axis < 0)
            size = prod(self.y.shape[k] for k in dots) if "bar" in token else 1
            array = np.asarray(self.y.sum(dots) / size)
        return lambda at: array[tuple(at[name] for name in names if name != r"\cdot")]
