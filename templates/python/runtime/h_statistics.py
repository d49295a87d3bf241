"""Unbiased central moments, in a module with one response."""

from .evaluating import _estimable_values
from .module import _H_STATISTICS, Array
from .products import _combine
from .reading import _plain, _read


def h_statistics(y: Array, exact: bool = False) -> dict[str, Array]:
    """Unbiased estimates of central moments and their products, for infinite populations.

    ``h4`` estimates the fourth central moment, and ``h(2,2)`` the square of the second. With
    several factors, ``h4[S]`` and ``h(2,2)[S]`` do so for the effects of the stratum S.
    """
    if not _H_STATISTICS:
        raise ValueError(
            "This module lacks h-statistics. Generate it with --degree 2 or more, without --only."
        )
    data = _read([y], exact)
    keys = tuple(sorted(set().union(*_H_STATISTICS.values())))
    values = dict(zip(keys, _estimable_values(data, keys)))
    return {name: _plain(_combine(terms, values, data)) for name, terms in _H_STATISTICS.items()}
