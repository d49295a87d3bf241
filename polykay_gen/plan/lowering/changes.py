"""How a ratio or a function changes when its parts change.

The jackknife's changes are small beside the estimate, so a difference of two estimates would lose
their digits. These rules give each change from those of its operands, with no such difference.
"""

from collections.abc import Callable
from typing import NamedTuple

from polykay_gen.plan.graph import Call, Operand, where


class Changed(NamedTuple):
    value: Operand
    change: Operand | None
    """None where it does not change."""

    @property
    def after(self) -> Operand:
        return self.value if self.change is None else Call("+", (self.value, self.change))


class Changes:
    def __init__(self, stored: Callable[[Operand, str], Operand]) -> None:
        """`stored` gives an expression a node and a name, so that it is computed only once."""
        self._stored = stored

    def joined(self, sign: str, left: Changed, right: Changed) -> Changed:
        value = self._stored(Call(sign, (left.value, right.value)), "estimate")
        if sign == "*":
            change = _added("+", _times(left.change, right.value), _times(right.change, left.after))
        elif sign == "/":
            above = _added("-", left.change, _times(right.change, value))
            change = None if above is None else Call("/", (above, right.after))
        else:
            change = _added(sign, left.change, right.change)
        return self._changed(value, change)

    def power(self, base: Changed, exponent: int) -> Changed:
        if exponent < 0:
            return self.joined("/", Changed(1.0, None), self.power(base, -exponent))
        if exponent < 2:
            return base if exponent else Changed(1.0, None)
        half = self.power(base, exponent // 2)
        square = self.joined("*", half, half)
        return self.joined("*", square, base) if exponent % 2 else square

    def applied(self, function: str, argument: Changed) -> Changed:
        before, step = argument
        value = self._stored(Call(function, (before,)), "estimate")
        if step is None:
            return Changed(value, None)
        after = Call(function, (argument.after,))
        match function:
            case "negative":
                change = Call("negative", (step,))
            case "sqrt":  # If both roots are 0, so is the step.
                roots = self._stored(after + value, "roots")
                change = Call("/", (step, Call("+", (roots, where(roots, 0, 0.0, 1.0)))))
            case "log":
                change = Call("log1p", (Call("/", (step, before)),))
            case "exp":
                change = Call("expm1", (step,)) * value
            case _:
                same_side = where(before, 0, 1.0, -1.0) * step
                change = where(Call("*", (before, argument.after)), 0, same_side, after - value)
        return self._changed(value, change)

    def _changed(self, value: Operand, change: Operand | None) -> Changed:
        return Changed(value, None if change is None else self._stored(change, "change"))


def _times(change: Operand | None, factor: Operand) -> Operand | None:
    return None if change is None else Call("*", (change, factor))


def _added(sign: str, left: Operand | None, right: Operand | None) -> Operand | None:
    if right is None:
        return left
    if left is None:
        return right if sign == "+" else Call("negative", (right,))
    return Call(sign, (left, right))
