"""Variance components: the polykays of degree 2, and how mean squares depend on them."""

from itertools import combinations_with_replacement
from typing import NamedTuple

from polykay_gen.lattice.patterns import Pattern, response_row, stratum_pattern
from polykay_gen.lattice.structure import Stratum, Structure


class Component(NamedTuple):
    name: str
    stratum: Stratum
    responses: tuple[int, ...]
    pattern: Pattern
    """Its cap sigma, which is the component itself when the populations are infinite."""


class Expectation(NamedTuple):
    """A term of an expected mean square: σ²_stratum Π_outside n_k Π_sampled (1 − n_k / N_k)."""

    stratum: Stratum
    outside: tuple[int, ...]
    sampled: tuple[int, ...]


def components(structure: Structure, responses: int = 1) -> list[Component]:
    """Stratum by stratum, and with several responses each pair of them within a stratum."""
    found = []
    for stratum in structure.strata:
        for pair in combinations_with_replacement(range(responses), 2):
            name, pattern = (
                structure.stratum_name(stratum),
                stratum_pattern(structure, stratum, "00"),
            )
            if responses > 1:
                name, pattern = f"{name}[{pair[0]},{pair[1]}]", (*pattern, response_row(pair))
            found.append(Component(name, stratum, pair, pattern))
    return found


def strata_within(structure: Structure, stratum: Stratum) -> list[Stratum]:
    """The strata that hold all the factors of this one, itself first."""
    return [other for other in structure.strata if set(stratum) <= set(other)]


def expected_mean_square(structure: Structure, stratum: Stratum) -> list[Expectation]:
    """Möbius inversion of σ²_S = Σ Σ_T / Π N_k, put into E(MS_S) = Σ Σ_T Π n_k."""
    return [
        Expectation(
            other,
            outside=tuple(k for k in range(len(structure)) if k not in other),
            sampled=tuple(k for k in structure.innermost(other) if k not in stratum),
        )
        for other in strata_within(structure, stratum)
    ]
