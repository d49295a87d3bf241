"""Check the shapes of the arrays of a module of definitions."""

from .module import _ARRAYS, _FACTORS, _UNEQUAL, Array


def _level_counts(arrays: list[Array], needs: tuple[int, ...], sizes: dict) -> list[float]:
    """Each factor's number of levels. `sizes` has the sizes of the finite populations."""
    levels = {}
    for y, (name, factors) in zip(arrays, _ARRAYS.items()):
        shape = y.shape[-len(factors) :]
        if len(set(zip(factors, shape))) > len(set(factors)):
            raise ValueError(f"{name} must be square, with the axes {factors}, and has {shape}.")
        for factor, n in zip(factors, shape):
            if levels.setdefault(factor, n) != n:
                raise ValueError(f"{factor} has {levels[factor]} levels, but {n} in {name}.")
    for factor, least in zip(_FACTORS, needs):
        if (n := levels[factor]) < least:
            raise ValueError(f"This needs at least {least} levels of {factor}. The data has {n}.")
        size, n = sizes.get(factor, n), 1 if factor in _UNEQUAL else n
        if size is None or not size >= n or size % 1 != 0:
            raise ValueError(f"The population of {factor} must be a whole number from {n} up.")
    return [float(levels[factor]) for factor in _FACTORS]
