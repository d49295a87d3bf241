"""What to evaluate. Which factors are unequal is known only once the rows have been seen."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

from polykay_gen.algebra.einsums.sources import Effect
from polykay_gen.algebra.einsums.sums import sources_of
from polykay_gen.algebra.sampling import Size
from polykay_gen.backends.reserved import check_names
from polykay_gen.errors import InputError, PolykayWarning
from polykay_gen.language.setting import Setting, Texts, make_setting
from polykay_gen.language.written import Written
from polykay_gen.lattice.structure import Structure
from polykay_gen.plan.definitions import DefinitionPlan, DefinitionRequest


@dataclass(frozen=True)
class Request:
    structure: Structure
    written: tuple[Written, ...]
    data: Texts
    fixed: Texts
    population: Mapping[str, Size] | None
    symmetric: Texts
    unequal: tuple[str, ...]
    level: float
    drop_small: bool

    def setting(self, unequal: Collection[int] = ()) -> Setting:
        names = [*self.unequal, *(self.structure.names[k] for k in unequal)]
        setting = make_setting(
            self.structure, self.data, self.fixed, self.population, None, self.symmetric, names
        )
        for name, size in zip(self.structure.names, setting.sizes):
            if size == "finite":
                raise InputError(
                    f"An estimate needs the size of the population of {name}. Give a number, as "
                    f"in --population {name}=40."
                )
        return setting

    def plan(self, unequal: Collection[int] = ()) -> DefinitionPlan:
        return planned(DefinitionRequest(self.setting(unequal), self.written, self.level))


@lru_cache(maxsize=256)
def planned(request: DefinitionRequest) -> DefinitionPlan:
    """The groups of --by share their plans. The report gives the definitions' warnings."""
    check_names(request)
    with warnings.catch_warnings(action="ignore", category=PolykayWarning):
        return DefinitionPlan(request)


def reads_diagonal(plan: DefinitionPlan, array: int) -> bool:
    """Whether some definition reads a pair array where its two levels are the same."""
    return any(
        isinstance(source, Effect)
        and source.array == array
        and (source.part == "diagonal" or not source.hollow)
        for definition in plan.definitions
        for part in definition.parts
        for source in sources_of(part.terms)
    )


def free_factors(plan: DefinitionPlan) -> set[int]:
    """The factors on the axes of arrays of results."""
    return {index.factor for definition in plan.definitions for index in definition.indices}
