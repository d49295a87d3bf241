"""Count orbits without enumerating them, by Burnside's lemma on cycle indices.

The cycle index of a structure is Z = Σ_λ fix(λ) p_λ / z_λ, where fix(λ) counts the admissible
patterns that a permutation of cycle type λ leaves as they are. Crossing multiplies the fixed
counts. Nesting is plethysm: Z(P / Q) = Z(P) ∘ Log Z(Q). Setting every p_i to the number of
responses counts the orbits.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from math import factorial, prod
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx, fmpz

from polykay_gen.errors import LimitError
from polykay_gen.lattice.partitions import (
    Row,
    integer_partitions,
    is_finer,
    meet,
    relabel,
    set_partitions,
)
from polykay_gen.lattice.structure import ONE_FACTOR, Structure

MAX_DEGREE = 30
MAX_DEGREE_OF_PLETHYSM = 20
MAX_DEGREE_OF_IRREDUCIBLE_ORDER = 6

_Series = list[Any]
"""The homogeneous parts of a power series in p_1, p_2, …, by degree."""


@lru_cache(maxsize=256)
def count_orbits(structure: Structure, degree: int, responses: int = 1) -> int:
    """The number of polykays of exactly this degree.

    >>> from polykay_gen.lattice.parser import parse_structure
    >>> count_orbits(parse_structure("A x B x C x D x E x F"), 4)
    519153
    """
    return int(_cycle_index(structure, degree)(*[fmpq(responses)] * degree))


def count_patterns(structure: Structure, degree: int) -> int:
    """The number of admissible patterns, which is the number that the identity leaves fixed.

    >>> count_patterns(ONE_FACTOR, 4)
    15
    """
    return int(_cycle_index(structure, degree)(1, *[0] * (degree - 1)) * factorial(degree))


def crossed_count_terms(degree: int, responses: int = 1) -> dict[int, int]:
    """The weight w of each base b, where f crossed factors have Σ w b^f / degree! polykays.

    A permutation that fixes b set partitions fixes b^f patterns. The bases descend.

    >>> crossed_count_terms(4)
    {15: 1, 7: 9, 3: 14}
    """
    weights: Counter[int] = Counter()
    for cycles, share in _cycle_index(ONE_FACTOR, degree).terms():
        centralizer = _centralizer(cycles)
        permutations = factorial(degree) // centralizer
        weights[int(share * centralizer)] += permutations * responses ** int(sum(cycles))
    return dict(sorted(weights.items(), reverse=True))


def _cycle_index(structure: Structure, degree: int) -> Any:
    _require(degree, MAX_DEGREE, structure)
    return _CycleIndices(structure, degree).of(tuple(range(len(structure))))[degree]


def _require(degree: int, limit: int, structure: Structure) -> None:
    if degree > limit:
        raise LimitError(
            f"The polykays of {structure} can be counted up to degree {limit}, and {degree:,} was "
            "asked for. Try a lower degree."
        )


class _CycleIndices:
    def __init__(self, structure: Structure, degree: int) -> None:
        self.structure = structure
        self.degree = degree
        self.ring: Any = fmpq_mpoly_ctx.get(("p", degree), "lex")
        self.zero = self.ring.constant(0)
        sets = self.exp([self.zero, self.ring.gen(0)] + [self.zero] * (degree - 1))
        self.set_partitions = self.exp(sets)

    def of(self, factors: tuple[int, ...]) -> _Series:
        if len(factors) == 1:
            return self.set_partitions
        parts = self.structure.crossed_parts(factors)
        if len(parts) > 1:
            return self.crossed([self.of(part) for part in parts])
        ranked = tuple(k for k in self.structure.outer_first if k in factors)
        for cut in range(1, len(ranked)):
            outer, inner = ranked[:cut], ranked[cut:]
            if all(self.structure.nesting[k].issuperset(outer) for k in inner):
                if cut == 1:
                    return self.exp(self.of(inner))
                _require(self.degree, MAX_DEGREE_OF_PLETHYSM, self.structure)
                return self.compose(self.of(outer), self.log(self.of(inner)))
        _require(self.degree, MAX_DEGREE_OF_IRREDUCIBLE_ORDER, self.structure)
        return [self.irreducible(ranked, m) for m in range(self.degree + 1)]

    def crossed(self, indices: list[_Series]) -> _Series:
        result = []
        for parts in zip(*indices):
            tables = [part.to_dict() for part in parts]
            terms = {
                cycles: prod(t[cycles] for t in tables) * _centralizer(cycles) ** (len(tables) - 1)
                for cycles in tables[0]
            }
            result.append(self.ring.from_dict(terms))
        return result

    def irreducible(self, factors: tuple[int, ...], degree: int) -> Any:
        """Count fixed patterns directly, for an order that is neither a crossing nor a nesting."""
        terms = {}
        for lengths in integer_partitions(degree):
            cycles = tuple(lengths.count(i + 1) for i in range(self.degree))
            fixed = _fixed_patterns(self.structure, factors, lengths)
            terms[cycles] = fmpq(fixed, _centralizer(cycles))
        return self.ring.from_dict(terms)

    def stretch(self, series: _Series, k: int) -> _Series:
        """Replace each p_i by p_ik, and drop the constant term."""
        images = [*self.ring.gens()[k - 1 :: k], *[self.zero] * self.degree][: self.degree]
        result = [self.zero] * (self.degree + 1)
        for m in range(1, self.degree // k + 1):
            result[m * k] = series[m] if k == 1 else series[m].compose(*images)
        return result

    def stretched_sum(self, series: _Series, weights: Sequence[fmpq]) -> _Series:
        copies = [self.stretch(series, k) for k in range(1, self.degree + 1)]
        return [sum((w * part for w, part in zip(weights, ps)), self.zero) for ps in zip(*copies)]

    def exp(self, series: _Series) -> _Series:
        """The series that counts multisets of the non-empty objects that this one counts."""
        log = self.stretched_sum(series, [fmpq(1, k) for k in range(1, self.degree + 1)])
        result: _Series = [self.zero + 1]
        for m in range(1, self.degree + 1):
            result.append(sum(j * log[j] * result[m - j] for j in range(1, m + 1)) / m)
        return result

    def log(self, series: _Series) -> _Series:
        """The inverse of exp."""
        log = [self.zero]
        for m in range(1, self.degree + 1):
            known = sum((j * log[j] * series[m - j] for j in range(1, m)), self.zero)
            log.append(series[m] - known / m)
        weights = [fmpq(fmpz(k).moebius_mu(), k) for k in range(1, self.degree + 1)]
        return self.stretched_sum(log, weights)

    def compose(self, outer: _Series, inner: _Series) -> _Series:
        copies = [self.stretch(inner, k) for k in range(1, self.degree + 1)]
        degrees = range(self.degree + 1)

        @cache
        def image(lengths: tuple[int, ...]) -> _Series:
            if not lengths:
                return [self.zero + (m == 0) for m in degrees]
            left, right = image(lengths[1:]), copies[lengths[0]]
            return [sum(left[j] * right[m - j] for j in range(m + 1)) for m in degrees]

        result = [self.zero for _ in degrees]
        for part in outer:
            for cycles, weight in part.terms():
                lengths = tuple(i for i, count in enumerate(cycles) for _ in range(count))
                result = [total + weight * term for total, term in zip(result, image(lengths))]
        return result


def _centralizer(cycles: Sequence[int]) -> int:
    """z_λ, from the number of cycles of each length."""
    return prod((i + 1) ** int(count) * factorial(count) for i, count in enumerate(cycles) if count)


def _fixed_patterns(
    structure: Structure, factors: tuple[int, ...], lengths: tuple[int, ...]
) -> int:
    """The number of patterns that a permutation with these cycle lengths leaves as they are.

    Rows are chosen from the outermost factor inwards. Only the bounds that they put on the later
    rows are remembered.
    """
    order: list[int] = []
    for length in lengths:
        order += [len(order) + (i + 1) % length for i in range(length)]
    degree = len(order)
    fixed = [r for r in set_partitions(degree) if relabel("".join(r[p] for p in order)) == r]

    @cache
    def below(bound: Row) -> list[Row]:
        return [row for row in fixed if is_finer(row, bound)]

    @cache
    def tighten(bound: Row, row: Row) -> Row:
        return meet((bound, row), degree)

    bounds = Counter({("0" * degree,) * len(factors): 1})
    for place, k in enumerate(factors):
        inside = [j in structure.nested[k] for j in factors[place + 1 :]]
        later: Counter[tuple[Row, ...]] = Counter()
        for (own, *rest), ways in bounds.items():
            if not any(inside):
                later[tuple(rest)] += ways * len(below(own))
                continue
            for row in below(own):
                later[tuple(tighten(b, row) if i else b for b, i in zip(rest, inside))] += ways
        bounds = later
    return bounds[()]
