"""Products and covariances of polykays."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction

from .evaluating import _evaluate
from .keys import _degree, _find, _find_statistic, _require_levels
from .module import (
    _COMPONENTS,
    _DEGREE,
    _NESTING,
    _PRODUCTS,
    Array,
    Levels,
    Sizes,
    _multiply,
    _needs,
)
from .reading import _Data, _is_whole, _per_factor, _plain, _read_population

_WHY_NO_PRODUCTS = (
    "This module lacks products of polykays. They are left out at degree 1, with --only, and where "
    "there are too many. `polykay-gen show` gives any one of them."
)


def _product(a: str, b: str, levels: Sizes) -> dict[str, Fraction]:
    a, b, levels = _find(a), _find(b), _per_factor(levels, "levels")
    if not all(map(_is_whole, levels)):
        raise ValueError(f"Level counts must be whole numbers of at least 1, not {levels}.")
    for key in (a, b):
        _require_levels(f"The polykay {key}", _needs(key), levels)
    terms = _product_terms(a, b, levels)
    return {key: value for key, value in terms.items() if value}


def _estimate_covariance(a: str, b: str, data: _Data, population: Sizes) -> Array:
    population = _population_sizes(population, data.levels)
    (a, left), (b, right) = (_in_polykays(text, population) for text in (a, b))
    pairs = list(itertools.product(left, right))
    required = _most([_covariance_needs(*pair, population) for pair in pairs])
    _require_levels(f"The covariance of {a} and {b}", required, data.levels)
    terms = {}
    for first, second in pairs:
        for key, weight in _covariance_terms(first, second, data.levels, population).items():
            terms[key] = terms.get(key, 0) + left[first] * right[second] * weight
    return _plain(_combine(terms, dict(zip(terms, _evaluate(data, tuple(terms)))), data))


def _population_sizes(population: Sizes, levels: Levels) -> tuple:
    """The levels of a fixed factor are its whole population."""
    if population is not None:
        sizes = zip(_per_factor(population, "population", math.inf), levels)
        population = [n if isinstance(size, str) and size == "fixed" else size for size, n in sizes]
    return _read_population(population, levels)


def _in_polykays(text: str, population: tuple) -> tuple[str, dict]:
    """The name of a polykay or a component, and its terms as {key: weight}."""
    name, is_component = _find_statistic(text)
    if not is_component:
        return name, {name: 1}
    stratum, responses, _, _ = _COMPONENTS[name]
    terms = {}
    for other, other_responses, cap_sigma, _ in _COMPONENTS.values():
        sizes = [population[k] for k in other if k not in stratum]
        if responses == other_responses and set(stratum) <= set(other) and math.inf not in sizes:
            terms[cap_sigma] = Fraction(1, math.prod(sizes))
    return name, terms


def _most(needs: list[Levels]) -> Levels:
    """The level counts that meet all of these needs."""
    return tuple(map(max, zip(*needs)))


def _covariance_terms(a: str, b: str, levels: Levels, population: tuple) -> dict[str, Fraction]:
    """The product at the level counts, less the product at the population sizes.

    This is the covariance because a polykay's mean over all samples is the population's polykay.
    """
    sample, whole = (_product_terms(a, b, sizes) for sizes in (levels, population))
    return {key: sample[key] - whole[key] for key in sample if sample[key] != whole[key]}


def _covariance_needs(a: str, b: str, population: tuple) -> Levels:
    """The two polykays must fit on separate levels, unless an outer factor can keep them apart."""
    return tuple(
        max(first, second)
        if any(population[j] == math.inf for j in outer)
        else max(first, second, min(size, first + second))
        for first, second, size, outer in zip(_needs(a), _needs(b), population, _NESTING)
    )


def _product_terms(a: str, b: str, sizes: tuple) -> dict[str, Fraction]:
    degree = _degree(a) + _degree(b)
    if not _PRODUCTS:
        raise ValueError(_WHY_NO_PRODUCTS)
    if degree > _DEGREE:
        raise ValueError(
            f"The product of {a} and {b} has degree {degree}, and this module stops at "
            f"{_DEGREE}. Generate it with --degree {degree}."
        )
    sizes = [_Infinite() if size == math.inf else Fraction(int(size)) for size in sizes]
    return _multiply(a, b, sizes)


class _Infinite:
    """A divisor that gives an exact 0, where math.inf would give a float."""

    def __rtruediv__(self, other: object) -> Fraction:
        return Fraction(0)

    def __mul__(self, other: object) -> _Infinite:
        return self

    __rmul__ = __sub__ = __pow__ = __mul__


def _combine(terms: dict, values: dict, data: _Data) -> Array:
    number = Fraction if data.exact else float
    return sum((number(weight) * values[key] for key, weight in terms.items()), data.full(0))
