"""Factor coefficients. A module has thousands, and they are made of far fewer distinct factors."""

from functools import lru_cache
from typing import Any

from flint import fmpz_poly

from polykay_gen.algebra.polynomials import Hashed, Polynomial

Factors = tuple[tuple[Polynomial, int], ...]

_MAX_KNOWN = 1 << 16


def factor(value: Polynomial) -> tuple[int, Factors]:
    """The content with its sign, and the irreducible factors with their powers.

    >>> from polykay_gen.algebra.polynomials import ring
    >>> n, m = ring(1).gens()
    >>> factor(-2 * (n - 1) ** 2 * m * (n + m))
    (-2, ((n0 - 1, 2), (n1, 1), (n0 + n1, 1)))
    """
    if value.is_zero():
        return 0, ()
    content, primitive = value.primitive()
    if primitive.leading_coefficient() < 0:
        content, primitive = -content, -primitive
    return int(content), _factor_primitive(Hashed(primitive))


@lru_cache(maxsize=_MAX_KNOWN)
def _factor_primitive(primitive: Hashed) -> Factors:
    """FLINT is many times faster in one variable, so the part in each variable is taken apart."""
    value = primitive.value
    used = [k for k, degree in enumerate(value.degrees()) if degree]
    if value.total_degree() <= 1:
        return ((value, 1),) if used else ()
    if len(used) == 1:
        return _factor_in_one_variable(value, used[0])
    for k in used:
        # A factor in variable k alone is also a factor once the others have values.
        at_point = value.subs({j: 101 + j for j in used if j != k})
        own = value.gcd(at_point)
        if not own.is_constant() and not at_point.is_zero():
            return factor(own)[1] + factor(value / own)[1]
    return tuple((own, int(power)) for own, power in value.factor()[1])


def _factor_in_one_variable(value: Polynomial, k: int) -> Factors:
    ring, weights = value.context(), [0] * (value.degrees()[k] + 1)
    for powers, weight in zip(value.monoms(), value.coeffs()):
        weights[powers[k]] = int(weight)
    before, after = (0,) * k, (0,) * (ring.nvars() - 1 - k)
    exponents = [(*before, i, *after) for i in range(len(weights))]
    found = _factor_weights(tuple(weights))
    if len(found) == 1 and found[0][1] == 1:
        return ((value, 1),)
    return tuple((ring.from_dict(dict(zip(exponents, own))), power) for own, power in found)


@lru_cache(maxsize=_MAX_KNOWN)
def _factor_weights(weights: tuple[int, ...]) -> list[tuple[list[Any], int]]:
    """A polynomial in one variable, given as its weights, and so the same in every ring."""
    found = [(own.coeffs(), int(power)) for own, power in fmpz_poly(list(weights)).factor()[1]]
    return sorted(found, key=lambda entry: entry[0][::-1])
