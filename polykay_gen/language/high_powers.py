"""Tell a high power of one average, such as pass^k, which a recurrence estimates unexpanded."""

from math import inf

from polykay_gen.language.parsing.tree import (
    Average,
    Call,
    Chain,
    Named,
    Node,
    Power,
    Reference,
    Value,
    descendants,
)
from polykay_gen.language.setting import Setting

MAX_ORDINARY_EXPONENT = 99

# Up to these exponents there is a closed form, which needs no loop over the levels.
_MAX_EXPANDED = 10
_MAX_EXPANDED_WITH_ONE_FACTOR = 16
_MAX_EXPANDED_WITH_ONE_ARRAY = 20


def is_high_power(setting: Setting, node: Power) -> bool:
    """The base must be a + b E_j(f), where f is a polynomial in values with the same indices."""
    expanded = _MAX_EXPANDED
    if len(setting.structure) == 1:
        expanded = (
            _MAX_EXPANDED_WITH_ONE_FACTOR if setting.arrays[1:] else _MAX_EXPANDED_WITH_ONE_ARRAY
        )
    if node.exponent <= expanded:
        return False
    inner = descendants(node.base)
    averages = [other for other in inner if isinstance(other, Average | Call | Named)]
    if len(averages) != 1 or not isinstance(average := averages[0], Average):
        return False
    values = [other for other in inner if isinstance(other, Value)]
    indices = {index for value in values for index in value.indices}
    return (
        average.function == "E"
        and len(average.indices) == 1
        and setting.sizes[average.indices[0].factor] == inf
        and len({index.factor for index in indices}) == len(indices)
        and all(setting.arrays[value.array].pair_factor is None for value in values)
        and _degree_in_average(node.base) == 1
    )


def _degree_in_average(node: Node) -> float:
    match node:
        case Average():
            return 1
        case Reference(target=target):
            return _degree_in_average(target)
        case Power(base=base, exponent=exponent):
            degree = _degree_in_average(base)
            return inf if degree and exponent < 0 else degree * exponent
        case Chain(signs=signs, operands=operands):
            degrees = [_degree_in_average(operand) for operand in operands]
            if any(degree and sign == "/" for sign, degree in zip(signs, degrees)):
                return inf
            return max(degrees) if node.is_sum else sum(degrees)
    return 0
