"""Mikos's formula for each effect, as text and as LaTeX."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from polykay_gen.errors import InputError, LimitError
from polykay_gen.escaping import identifiers, printable
from polykay_gen.lattice.structure import Stratum, Structure

MAX_EFFECTS = 4096

_SUBSCRIPT_CHARACTERS = 28


def list_effects(structure: Structure) -> dict[str, Stratum]:
    """The mean, the main effects, then the interactions by size, as in Mikos's model (5)."""
    # Count the effects first, because `strata` would try to list all 2^f of them.
    found: list[frozenset[int]] = [frozenset()]
    for k in structure.outer_first:
        found += [stratum | {k} for stratum in found if structure.nesting[k] <= stratum]
        if len(found) > MAX_EFFECTS:
            raise LimitError(
                f"These {len(structure)} factors have {len(found):,} effects or more, and the "
                f"limit is {MAX_EFFECTS:,}. Cross fewer factors."
            )
    effects: dict[str, Stratum] = {"(mean)" if "mean" in structure.names else "mean": ()}
    for stratum in structure.strata:
        name = structure.stratum_name(stratum)
        if effects.setdefault(name, stratum) != stratum:
            raise InputError(f"Two effects would be called '{name}'. Rename the factor so named.")
    return effects


@dataclass(frozen=True)
class Formulas:
    """`levels` is None for symbols. `replicates` is set where W is exactly I ⊗ J(replicates)."""

    structure: Structure
    levels: Sequence[int] | None
    replicates: int | None

    def text(self, stratum: Stratum) -> str:
        """
        >>> from polykay_gen.lattice.parser import parse_structure
        >>> Formulas(parse_structure("A x B"), None, None).text((1,))
        'W (J(n_A) ⊗ I(n_B))'
        """
        symbols = [f"n_{word}" for word in identifiers(self.structure.names)]
        product = " ⊗ ".join(f"{m}({n})" for m, n in self._factors(stratum, symbols))
        return printable(product if self.replicates else f"W ({product})")

    def latex(self, stratum: Stratum) -> str:
        symbols = [f"n_{{{name}}}" for name in self.latex_names]
        product = r" \otimes ".join(f"{m}_{{{n}}}" for m, n in self._factors(stratum, symbols))
        return product if self.replicates else rf"W\,({product})"

    def latex_matrix(self, stratum: Stratum) -> str:
        """The left side of a formula. A name too long for a subscript may break across lines."""
        names = [self.latex_names[k] for k in stratum]
        if len(self.structure) > 8:
            return "X[" + r"{:}\allowbreak ".join(names) + "]"
        return "X_{" + ("{:}".join(names) or "0") + "}"

    @cached_property
    def has_plain_names(self) -> bool:
        """Whether the factors' own names fit in subscripts, in TeX and in MathJax alike."""
        names = " ".join(self.structure.names)
        return len(names) <= _SUBSCRIPT_CHARACTERS and all(
            re.fullmatch("[A-Za-z][A-Za-z0-9 ]*", name) for name in self.structure.names
        )

    @cached_property
    def latex_names(self) -> list[str]:
        if self.has_plain_names:
            return [rf"\text{{{name}}}" for name in self.structure.names]
        return [f"A_{{{k + 1}}}" for k in range(len(self.structure))]

    def _factors(self, stratum: Stratum, symbols: Sequence[str]) -> list[tuple[str, object]]:
        sizes: Sequence[object] = self.levels or symbols
        factors = [("I" if k in stratum else "J", size) for k, size in enumerate(sizes)]
        if self.replicates not in (None, 1):
            factors.append(("J", self.replicates))
        return factors
