"""A structure: a partial order on named factors."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

Stratum = tuple[int, ...]
"""Factor numbers in ascending order. With each factor, it has all the factors that nest it."""

PLAIN_NAME = re.compile(r"\w[\w.\u0300-\u036f]*")


@dataclass(frozen=True)
class Structure:
    """The factors, in the order of the array's axes. `nesting[k]` has all that nest factor k."""

    names: tuple[str, ...]
    nesting: tuple[frozenset[int], ...]

    def __len__(self) -> int:
        return len(self.names)

    def __str__(self) -> str:
        """Text that parses to this structure. It uses x and / if possible, or else a list."""
        return self._infix(tuple(range(len(self)))) or self._list_form()

    @cached_property
    def nested(self) -> tuple[frozenset[int], ...]:
        """For each factor, all the factors nested in it."""
        factors = range(len(self))
        return tuple(frozenset(j for j in factors if k in self.nesting[j]) for k in factors)

    @cached_property
    def outer_first(self) -> tuple[int, ...]:
        """The factors, ordered so that each comes after all those that nest it."""
        return tuple(sorted(range(len(self)), key=lambda k: len(self.nesting[k])))

    @property
    def has_cells(self) -> bool:
        """Whether the last factor's levels are replicates within the cells of all the others."""
        return len(self.nesting[-1]) == len(self) - 1

    @property
    def is_crossed(self) -> bool:
        return not any(self.nesting)

    @cached_property
    def strata(self) -> tuple[Stratum, ...]:
        """The lines of the analysis of variance, by number of factors and then by their order."""
        found: list[frozenset[int]] = [frozenset()]
        for k in self.outer_first:
            found += [stratum | {k} for stratum in found if self.nesting[k] <= stratum]
        return tuple(sorted((tuple(sorted(s)) for s in found[1:]), key=lambda s: (len(s), s)))

    def stratum_name(self, stratum: Iterable[int]) -> str:
        return ":".join(self.names[k] for k in stratum)

    def innermost(self, stratum: Stratum) -> tuple[int, ...]:
        """The factors of a stratum that nest no other factor of it."""
        return tuple(k for k in stratum if self.nested[k].isdisjoint(stratum))

    def with_innermost(self, name: str) -> "Structure":
        """This structure with one more factor, nested in all the others."""
        return Structure((*self.names, name), (*self.nesting, frozenset(range(len(self)))))

    def crossed_parts(self, factors: Iterable[int]) -> list[tuple[int, ...]]:
        """Split factors into the smallest groups with no nesting between one and another."""
        parts: list[set[int]] = []
        for k in factors:
            related = self.nesting[k] | self.nested[k]
            joined = {k}.union(*(part for part in parts if part & related))
            parts = [part for part in parts if not part & related] + [joined]
        return sorted(tuple(sorted(part)) for part in parts)

    def _infix(self, factors: tuple[int, ...]) -> str | None:
        if len(factors) == 1:
            return _quoted(self.names[factors[0]])
        for cut in reversed(range(1, len(factors))):
            left, right = factors[:cut], factors[cut:]
            relations = {(j in self.nesting[k], k in self.nesting[j]) for j in left for k in right}
            if relations in ({(False, False)}, {(True, False)}):
                first, second = self._infix(left), self._infix(right)
                if first is None or second is None:
                    return None
                operator = "/" if relations == {(True, False)} else "x"
                return f"{first} {operator} {second if len(right) == 1 else f'({second})'}"
        return None

    def _list_form(self) -> str:
        names = [_quoted(name) for name in self.names]
        return " ".join(
            name + (f"({' '.join(names[j] for j in sorted(outer))})" if outer else "")
            for name, outer in zip(names, self.nesting)
        )


ONE_FACTOR = Structure(("A",), (frozenset(),))


def _quoted(name: str) -> str:
    if PLAIN_NAME.fullmatch(name) and name != "x":
        return name
    return "`" + name.replace("`", "``") + "`"
