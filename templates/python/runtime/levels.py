"""Check the shapes of the arrays of a module of definitions."""


def _level_counts(arrays, needs, sizes):
    """Each factor's number of levels. `arrays` has each array's shape and factors, by name."""
    levels = {}
    for name, (shape, factors) in arrays.items():
        if len(shape) < len(factors):
            raise ValueError(f"{name} needs an axis for each of {factors}, and has shape {shape}.")
        for factor, n in zip(factors, shape[-len(factors) :]):
            if levels.setdefault(factor, n) != n:
                raise ValueError(f"{factor} has {levels[factor]} levels, but {n} in {name}.")
    for factor, least in needs.items():
        if (n := levels[factor]) < least:
            raise ValueError(f"This needs at least {least} levels of {factor}. The data has {n}.")
        if sizes.get(factor, n) < n or sizes.get(factor, n) % 1 != 0:
            raise ValueError(f"The population of {factor} must be a whole number from {n} up.")
    return [float(levels[factor]) for factor in needs]
