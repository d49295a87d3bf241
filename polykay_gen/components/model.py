"""What is fitted: some or all strata of a layout as terms, fixed factors and covariates."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from polykay_gen.components.findings import Factor
from polykay_gen.errors import InputError
from polykay_gen.lattice.structure import Stratum, Structure
from polykay_gen.layout.cells import RESIDUAL, Layout, unused_name
from polykay_gen.layout.codes import Codes, Floats
from polykay_gen.reading.table import Response, find_name
from polykay_gen.wording import listed, quoted


class Model:
    """Each term has a component. The last is the layout's finest stratum, which is every row.

    The factors `held` are fitted as random, as in a reliability study, but the recommended
    intervals are for the levels in the table.
    """

    def __init__(
        self,
        layout: Layout,
        kept: Sequence[Stratum],
        factors: Sequence[Factor],
        covariates: Sequence[Response] = (),
        held: Collection[int] = (),
    ) -> None:
        self.layout, self.factors, self.covariates = layout, tuple(factors), covariates
        self.held = frozenset(held)
        strata = layout.structure.strata
        self.terms = [*(s for s in strata[:-1] if s in kept), strata[-1]]
        self.dropped = [s for s in layout.given.strata if s not in kept]
        self.names = [layout.names[strata.index(term)] for term in self.terms]
        self.random = np.array([not all(factors[k].fixed for k in term) for term in self.terms])
        # Without replicates, the residual of the kept terms takes the place of the finest stratum.
        self.leftover = strata[-1] in self.dropped
        if self.leftover:
            self.names[-1], self.random[-1] = unused_name(RESIDUAL, layout.given.names), True

    def __len__(self) -> int:
        return len(self.terms)

    @property
    def is_nested(self) -> bool:
        return len(self.layout.given.strata) == len(self.layout.given)

    @property
    def finite(self) -> list[str]:
        """The random factors that have a finite population."""
        return [f.name for f in self.factors if not f.fixed and f.population < math.inf]

    def is_sample(self, factor: int) -> bool:
        """Whether the intervals take a factor's levels as a sample."""
        return not self.factors[factor].fixed and factor not in self.held

    def terms_of(self, factors: Collection[int]) -> list[int]:
        """The terms that have no other factors than these. The last term is always error."""
        return [t for t, term in enumerate(self.terms[:-1]) if set(term) <= set(factors)]

    @cached_property
    def pooling(self) -> Floats:
        """Which strata each term pools. A stratum goes to the first term that has its factors."""
        strata = self.layout.structure.strata
        holders = [next(t for t in self.terms if set(s) <= set(t)) for s in strata]
        return np.array([[holder == term for holder in holders] for term in self.terms], float)

    @cached_property
    def total(self) -> Floats:
        """The weight of each component in the variance of one reading.

        Differences between fixed levels are not variation. Effects that sum to 0 over b fixed
        levels have a component with the divisor b - 1, so they count (b - 1)/b times.
        """
        weights = self.random.astype(float)
        for t, term in self._own_terms():
            inner = (self.factors[k] for k in self.layout.structure.innermost(term))
            weights[t] *= math.prod(1 - 1 / factor.levels for factor in inner if factor.fixed)
        return weights

    @cached_property
    def restriction(self) -> Floats:
        """From variances of independent effects to components: the restricted mixed model.

        An interaction's mean over a whole population belongs to the coarser term.
        """
        matrix = np.eye(len(self))
        for u, finer in self._own_terms():
            for s, term in enumerate(self.terms[:u]):
                if self.random[s] and set(term) < set(finer):
                    sizes = (self.factors[k].population for k in finer if k not in term)
                    matrix[s, u] = 1 / math.prod(sizes)
        return matrix

    def holders(self, term: int, outer: Collection[int]) -> Codes:
        """For each effect of a term, the cell of a coarser stratum that holds it.

        The last term's effects are in the order of the rows, and any other's in that of its cells.
        """
        if term == len(self) - 1:
            return self.layout.grouping(outer).codes
        return self.layout.enclosing(self.terms[term], outer)

    def _own_terms(self) -> list[tuple[int, Stratum]]:
        return list(enumerate(self.terms))[: len(self) - self.leftover]

    def inseparable(self, terms: Sequence[int]) -> InputError:
        return InputError(
            f"These cells cannot separate the components {listed([self.names[t] for t in terms])}. "
            "Fill more cells, leave a term out with --drop, or join factors with + in place of x."
        )


def kept_terms(
    structure: Structure, terms: Sequence[Stratum] | None, drop: Sequence[str]
) -> list[Stratum]:
    """The terms, or else all strata, without those named. Factors may be in any order."""
    offered = list(structure.strata if terms is None else terms)
    names = [structure.stratum_name(term) for term in offered]
    dropped = []
    for name in map(str, drop):
        if name in names:  # even if a factor's own name has a colon
            dropped.append(offered[names.index(name)])
            continue
        words = (word.strip().strip("`") for word in name.split(":"))
        factors = {find_name(word, structure.names, "factor", "the structure") for word in words}
        # A nested factor alone stands for its stratum, as run does for day:run.
        dropped.append(tuple(sorted(factors.union(*(structure.nesting[k] for k in factors)))))
        if dropped[-1] not in offered:
            raise InputError(
                f"There is no term {quoted(name)} to drop. The terms are {listed(names, most=40)}."
            )
    kept = [term for term in offered if term not in dropped]
    if not kept:
        raise InputError("--drop leaves no term. Keep at least one.")
    return kept
