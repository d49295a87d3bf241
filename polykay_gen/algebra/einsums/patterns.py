"""A pattern is the sum in which every value has one index of each of its factors."""

from collections.abc import Sequence
from dataclasses import replace

from polykay_gen.algebra.einsums.sources import Effect
from polykay_gen.algebra.einsums.sums import Index, Role, Sum, Value, collected
from polykay_gen.algebra.polynomials import Combination
from polykay_gen.lattice.partitions import SYMBOLS
from polykay_gen.lattice.patterns import Pattern, degree_of, responses_of, stratum_of
from polykay_gen.lattice.structure import Stratum, Structure


def of_data(
    structure: Structure, arrays: Sequence[Effect], terms: Combination, role: Role
) -> Combination:
    """Patterns of averages, or with distinct indices those of symmetric means."""

    def values(pattern: Pattern) -> Sum:
        responses = responses_of(structure, pattern) if pattern else ()
        return _values(pattern, [arrays[response] for response in responses], role)

    return collected(((values(p), c) for p, c in terms.numerators.items()), terms.denominator)


def of_effects(structure: Structure, arrays: Sequence[Effect], terms: Combination) -> Combination:
    """Patterns of effect sums."""

    def values(pattern: Pattern) -> Sum:
        effects = [
            _effect(structure, arrays[responses_of(structure, pattern)[place]], stratum)
            for place in range(degree_of(pattern))
            for stratum in [stratum_of(structure, pattern, place)]
        ]
        return _values(pattern, effects, Role.ANY)

    return collected(((values(p), c) for p, c in terms.numerators.items()), terms.denominator)


def _values(pattern: Pattern, sources: Sequence[Effect], role: Role) -> Sum:
    return tuple(
        Value(source, tuple(Index(k, role, SYMBOLS.index(pattern[k][p])) for k in source.factors))
        for p, source in enumerate(sources)
    )


def _effect(structure: Structure, array: Effect, stratum: Stratum) -> Effect:
    return replace(
        array,
        factors=tuple(k for k in array.factors if k in stratum),
        averaged=tuple(sorted(set(array.factors) - set(stratum))),
        centred=tuple((k,) for k in structure.innermost(stratum)),
    )
