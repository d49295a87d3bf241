"""What each polykay estimates, in LaTeX, and the table that defines the symbols in that."""

from collections import Counter
from collections.abc import Iterable, Sequence

from polykay_gen.algebra.independence import is_cumulant, linked_parts
from polykay_gen.backends.latex.rows import Row, right_side
from polykay_gen.language.printing.coefficients import Printer, Signed
from polykay_gen.language.printing.meanings import is_plain_cumulant, meaning_of
from polykay_gen.language.printing.notation import (
    cumulant_name,
    highest_first,
    index_letters,
    keyed,
    product_of_powers,
)
from polykay_gen.lattice.canonical import canonical
from polykay_gen.lattice.patterns import Pattern, degree_of
from polykay_gen.lattice.structure import Stratum


class Meanings:
    """A part that measures dependence among effects gets a numbered δ."""

    def __init__(self, printer: Printer, patterns: Iterable[Pattern]) -> None:
        self._printer, self._letters = printer, index_letters(printer)
        structure = printer.structure
        found = {part for pattern in patterns for part in self._parts(pattern)}
        self._joint = any(len(part) > len(structure) for part in found)
        parts = sorted(found, key=lambda part: (degree_of(part), part))
        deltas = [part for part in parts if not is_cumulant(structure, part)]
        self._names = {part: rf"\delta_{{{number}}}" for number, part in enumerate(deltas, 1)}
        self._names |= {p: cumulant_name(printer, p) for p in parts if p not in self._names}
        self._defined = [part for part in self._names if not is_plain_cumulant(structure, part)]

    def label(self, pattern: Pattern) -> str:
        powers = Counter(map(self._names.__getitem__, self._parts(pattern)))
        texts = (product_of_powers(self._printer, {name: n}) for name, n in powers.items())
        return r"\allowbreak ".join(texts)

    def rows(self) -> list[Row]:
        rows = []
        for part in self._defined:
            terms, is_whole = meaning_of(self._printer.structure, part, self)
            rest = [Signed(True, r"\cdots")] * (not is_whole)
            key = keyed(self._printer, part, "population")
            rows.append(
                Row(self._names[part], rf"{key} \allowbreak= {right_side([*terms, *rest])}")
            )
        return rows

    def value(self, response: int) -> str:
        return f"y{self._suffix(response)}_{{{''.join(self._letters)}}}"

    def effect_at(self, stratum: Stratum, response: int, at: Sequence[tuple[int, int]]) -> str:
        name = self._printer.stratum(stratum)
        indices = "".join(self._letters[k] + "'" * copy for k, copy in at)
        return f"{f'({name})' if len(stratum) > 1 else name}{self._suffix(response)}_{{{indices}}}"

    def moment(self, function: str, factor: int | None, arguments: Sequence[str]) -> str:
        if factor is None:
            return rf"\operatorname{{{function}}}\{{{arguments[0]}\}}"
        inside = r",\allowbreak ".join(arguments)
        return rf"\operatorname{{{function}}}_{{{self._letters[factor]}}}({inside})"

    def product(self, powers: Counter[str]) -> str:
        return r"\,".join(self._printer.power(name, n) for name, n in powers.items())

    def _suffix(self, response: int) -> str:
        return f"[{response}]" if self._joint else ""

    def _parts(self, pattern: Pattern) -> list[Pattern]:
        parts = linked_parts(self._printer.structure, pattern)
        return list(map(canonical, sorted(parts, key=highest_first)))
