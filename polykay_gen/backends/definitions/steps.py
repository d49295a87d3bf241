"""The statements that take a module's sums, each with its name and its einsum subscripts."""

from collections.abc import Iterator
from typing import NamedTuple

from polykay_gen.backends.arithmetic import Arithmetic
from polykay_gen.backends.notation import Notation
from polykay_gen.language.setting import Array as Data
from polykay_gen.plan.definitions import DefinitionPlan
from polykay_gen.plan.steps import Effect
from polykay_gen.plan.sums import Array


class TakeEffect(NamedTuple):
    name: str
    meaning: str
    data: Data
    kept: tuple[int, ...]
    """Axes of the data, from 0. With none, the effect is the mean."""
    centred: tuple[int, ...]

    @property
    def is_number(self) -> bool:
        return not self.kept


class Product(NamedTuple):
    """A product of one or two arrays, summed over the indices that the result lacks."""

    name: str
    operands: tuple[str, ...]
    inputs: tuple[str, ...]
    result: str

    @property
    def subscripts(self) -> str:
        return f"{','.join(self.inputs)}->{self.result}"

    @property
    def is_aligned(self) -> bool:
        """Whether the operands have the same axes, and the result has those too or none."""
        return len(set(self.inputs)) == 1 and self.result in ("", self.inputs[0])


class Way(NamedTuple):
    work: str
    """About how many terms it has, as an expression in the level counts."""
    products: list[Product]


class Contract(NamedTuple):
    """Of several ways to the same number, the one with the least work runs."""

    name: str
    meaning: str
    ways: list[Way]
    is_number: bool


Step = TakeEffect | Contract


def grouped_steps(
    plan: DefinitionPlan, notation: Notation, arithmetic: Arithmetic
) -> dict[tuple[str, ...], list[Step]]:
    """By the definitions that use them."""

    def step(array: Array) -> Step:
        name, meaning = notation.name(array), notation.sigma(array)
        if not isinstance(array.step, Effect):
            ways = [Way(arithmetic.size(w.work), list(products(w, name))) for w in array.ways]
            return Contract(name, meaning, ways, not array.axes)
        stratum, data = array.step.stratum, plan.setting.arrays[array.step.response]
        kept, centred = (
            tuple(axis for axis, k in enumerate(data.factors) if k in factors)
            for factors in (stratum, plan.setting.structure.innermost(stratum))
        )
        return TakeEffect(name, meaning, data, kept, centred)

    def products(way: Array, name: str) -> Iterator[Product]:
        names = {link: f"part_{place}" for place, link in enumerate(way.chain, 1)} | {way: name}
        for link in way.chain:
            *inputs, result = notation.subscripts(link).replace("->", ",").split(",")
            operands = tuple(names.get(own) or notation.name(own) for own in link.operands)
            yield Product(
                names[link], operands, tuple(map(as_stored, link.operands, inputs)), result
            )

    def as_stored(array: Array, letters: str) -> str:
        """An effect keeps the order of its data's axes, which need not be the structure's."""
        if not isinstance(array.step, Effect):
            return letters
        by_factor = dict(zip(array.step.stratum, letters))
        return "".join(
            by_factor.get(k, "") for k in plan.setting.arrays[array.step.response].factors
        )

    return {users: list(map(step, arrays)) for users, arrays in plan.groups.items()}
