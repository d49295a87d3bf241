"""Let a Python module of definitions compute in the same definitions' C.

The Python module still reads the arrays and checks their shapes, so errors are the same.
"""

import math
from collections.abc import Callable
from ctypes import CDLL, c_double, c_size_t, c_void_p
from functools import wraps
from inspect import signature
from types import ModuleType
from typing import Any

import numpy as np

from polykay_gen.backends.compiled import check_status
from polykay_gen.plan.definitions import DefinitionPlan

_LARGEST_EXACT = 2**53


def attach(module: ModuleType, library: CDLL, plan: DefinitionPlan) -> None:
    names = [definition.name for definition in plan.definitions]
    for name in (*names, "estimates"):
        setattr(module, name, _in_c(module, library, plan, name))


def _in_c(module: ModuleType, library: CDLL, plan: DefinitionPlan, name: str) -> Callable[..., Any]:
    in_python, in_c = getattr(module, name), library[f"{module.__name__}_{name}"]
    ranks = [len(array.factors) for array in plan.setting.arrays]
    finite = [k for k, size in enumerate(plan.setting.sizes) if size == "finite"]
    names = [own.name for own in plan.definitions] if name == "estimates" else [name]
    in_c.argtypes = [c_void_p] * (len(ranks) + 2 + bool(finite))
    parameters = signature(in_python)

    @wraps(in_python)
    def function(*arguments: Any, **keywords: Any) -> Any:
        given = list(parameters.bind(*arguments, **keywords).arguments.values())
        parts, sizes = list(map(module._read, given[: len(ranks)])), given[len(ranks) :]
        if not all(map(_fits_doubles, parts)):
            return in_python(*arguments, **keywords)
        counts = module._count(*parts, *sizes, name)
        levels = (c_size_t * len(counts))(*map(int, counts))
        open_sizes = dict(zip(finite, sizes))
        population = (c_double * len(counts))(
            *(open_sizes.get(k, math.inf) for k in range(len(counts)))
        )
        arrays = [np.require(sum(own[1:], own[0]), float, ["C", "A"]) for own in parts]
        batch = np.broadcast_shapes(*(y.shape[:-rank] for y, rank in zip(arrays, ranks)))
        arrays = [np.broadcast_to(y, batch + y.shape[-rank:]) for y, rank in zip(arrays, ranks)]
        out = np.empty((*batch, len(names)))
        for at in np.ndindex(batch):
            data = [y[at].ctypes.data for y in arrays]
            check_status(in_c(*data, levels, *[population] * bool(finite), out[at].ctypes.data))
        values = dict(zip(names, np.moveaxis(out, -1, 0)))
        return values if name == "estimates" else values[name]

    return function


def _fits_doubles(parts: list[Any]) -> bool:
    """C takes no complex numbers, no longer integers, and no arrays of other libraries."""
    if not all(isinstance(part, np.ndarray) and part.dtype == float for part in parts):
        return False
    return len(parts) == 1 or bool(np.all(np.abs(parts[0]) < _LARGEST_EXACT))
