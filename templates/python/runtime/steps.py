"""Run the table of steps of a module that is too large for formulas."""

import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache, partial

import numpy as np

from .cells import _Cells
from .evaluating import _einsum, _estimable_values
from .module import _LETTERS, _POLYKAYS, _RESPONSES, _STEPS, KEYS, Array, EffectSums, Keys, Levels
from .reading import _Data


def __getattr__(name: str) -> Callable[[EffectSums], Array]:
    """A key's function, such as k_00_01, which runs the steps of that key."""
    rows = name.split("_")[1:]
    key = "/".join(rows) if _RESPONSES == 1 else "/".join(rows[:-1]) + ":" + "".join(rows[-1:])
    if not name.startswith("k_") or key not in KEYS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return lambda s: _estimable_values(s._data, (key,))[0]


def _run_steps(data: _Data, keys: Keys, others: tuple[int, ...]) -> list[Array]:
    """The polykays of these keys, and after them the values of some other steps."""
    targets = (*(_POLYKAYS[key][0] for key in keys), *others)
    sources, steps = _schedule(targets, data.levels, data.exact)
    values = {"cells": _Cells(data, sources)}
    for number, compute, operands, spent in steps:
        values[number] = _number(compute(*[values[operand] for operand in operands]))
        for operand in spent:
            del values[operand]
    return [values[number] for number in targets]


@lru_cache(maxsize=64)
def _schedule(targets: tuple[int, ...], levels: Levels, exact: bool) -> tuple[list, list]:
    """The cell sums and the steps that the targets need, and after each step what can be freed."""
    sizes = {letter: n for letters, n in zip(_LETTERS, levels) for letter in letters}

    @cache
    def work(number: int) -> int:
        kind, detail, operands = _step(number)
        own = math.prod(sizes.get(letter, 1) for letter in set(detail)) if kind == "sum" else 0
        return own + sum(map(work, operands))

    needed, sources, steps = set(targets), [], []
    for number in range(max(targets), -1, -1):
        if number not in needed:
            continue
        kind, detail, operands = _step(number)
        if kind == "effect":
            response, _, letters = detail.partition(":")
            stratum = tuple(ord(letter) - ord("a") for letter in letters)
            compute = partial(_Cells.effect, response=int(response), stratum=stratum)
        elif kind == "cell":
            sources.append(tuple(map(int, detail.split("*"))))
            compute = partial(_take_sum, responses=sources[-1])
        elif kind == "sum":
            compute = operator.mul if detail == ",->" else partial(_einsum, detail)
        elif kind == "cheapest":
            compute, operands = operator.pos, (min(operands, key=work),)
        else:
            weights, divisors = detail
            divisor = math.prod(math.perm(sizes[d[0]], int(d[1:])) for d in divisors)
            compute = _linear(weights, divisor, exact)
        spent = set(operands).difference(needed)
        needed.update(operands)
        steps.append((number, compute, operands or ("cells",), spent))
    return sources, steps[::-1]


@cache
def _lines() -> list[str]:
    return re.split(r"\nx[0-9]+ = ", re.sub("#.*", "", _STEPS))[1:]


@cache
def _step(number: int) -> tuple:
    kind, *words = _lines()[number].split()
    if kind == "linear":
        terms = [word.split("*x") for word in words if "*" in word]
        detail = [int(weight) for weight, _ in terms], words[len(terms) + 1 :]
        return kind, detail, tuple(int(operand) for _, operand in terms)
    detail = "" if kind == "cheapest" else words.pop(0)
    return kind, detail, tuple(int(word[1:]) for word in words)


def _linear(weights: list[int], divisor: int, exact: bool) -> Callable:
    """A divisor of zero gives zero: it is met only in parts of a covariance that cancel."""
    if exact:
        scale = Fraction(1, divisor) if divisor else 0
        return lambda *values: sum(map(operator.mul, weights, values)) * scale
    weights, divisor = list(map(float, weights)), float(divisor) or math.inf
    return lambda *values: sum(map(operator.mul, weights, values)) / divisor


def _take_sum(cells: _Cells, responses: tuple[int, ...]) -> Array:
    return cells.sums.pop(responses)


def _number(value: Array) -> Array:
    """Python's own numbers are quicker than NumPy's."""
    return float(value) if isinstance(value, np.float64) else value
