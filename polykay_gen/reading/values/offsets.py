"""Keep the digits that a float cannot hold, by taking out the part that all values share."""

from decimal import Context, Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

EXACT = Context(prec=60, traps=[])

_FLOAT_DIGITS = 15
_HEAD = 1000


def without_common_part(
    values: NDArray[np.float64], exact: NDArray[Any]
) -> tuple[NDArray[np.float64], Decimal]:
    """Subtract the first value in decimal, where rounding to binary first would cost digits."""
    present = ~np.isnan(values)
    known = values[present]
    if not known.size or known.max() / 2 - known.min() / 2 >= abs(known[0]) / 128:
        return values, Decimal(0)
    short = exact.dtype.kind != "S" or np.char.str_len(exact).max() <= _FLOAT_DIGITS
    if short and (decimals := decimal_places(known)) is not None:
        units = np.rint(values * 10.0**decimals)
        first = units[present][0]
        return (units - first) / 10.0**decimals, EXACT.scaleb(Decimal(first), -decimals)
    distinct, codes = np.unique(exact[present], return_inverse=True)
    numbers = (distinct.astype(str) if exact.dtype.kind == "S" else distinct).tolist()
    # A float that has at most 15 digits was typed as those digits. Any other is taken as exact.
    if exact.dtype.kind == "f" and not all(float(f"{x:.15g}") == x for x in numbers):
        return values - known[0], Decimal(known[0])
    offset = Decimal(str(numbers[codes[0]]))
    differences = [float(EXACT.subtract(Decimal(str(x)), offset)) for x in numbers]
    values = values.copy()
    values[present] = np.array(differences)[codes]
    return values, offset


def decimal_places(values: NDArray[np.float64]) -> int | None:
    """The fewest decimals that give every value exactly within 15 digits, or None."""
    for decimals in range(_FLOAT_DIGITS):
        scale = 10.0**decimals
        if abs(values).max() >= 10.0**_FLOAT_DIGITS / scale:
            break
        if all((np.rint(part * scale) / scale == part).all() for part in (values[:_HEAD], values)):
            return decimals
    return None
