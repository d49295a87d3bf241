"""Let a Python module of definitions compute in the same definitions' C.

The Python module still reads the arrays and checks them, so errors are the same.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from ctypes import CDLL, c_double, c_int, c_size_t, c_void_p
from functools import wraps
from inspect import signature
from types import ModuleType
from typing import Any

import numpy as np

from polykay_gen.backends.building import build_library
from polykay_gen.backends.c.compiled_keys import NO_MEMORY, check_status
from polykay_gen.backends.rendering import render
from polykay_gen.language.definitions import Definition
from polykay_gen.plan.definitions import DefinitionPlan
from polykay_gen.plan.graph import needed_by


def attach(module: ModuleType, files: Mapping[str, str], plan: DefinitionPlan) -> None:
    name, setting = module.__name__, plan.setting
    functions = [*(definition.name for definition in plan.definitions), "estimates"]
    entry = render("c/batch.c.j2", name=name, functions=functions, setting=setting)
    sources = {file: text + entry if file.endswith(".c") else text for file, text in files.items()}
    caller = _Caller(module, build_library(sources), plan)
    for number, definition in enumerate(plan.definitions):
        setattr(module, definition.name, caller.function(definition.name, number, [definition]))
    vars(module)["estimates"] = caller.function("estimates", len(plan.definitions), plan.numbers)


class _Caller:
    def __init__(self, module: ModuleType, library: CDLL, plan: DefinitionPlan) -> None:
        self._module, self._plan, self._arrays = module, plan, plan.setting.arrays
        self._batch = library[f"{module.__name__}_run_batch"]
        self._batch.argtypes = c_int, c_size_t, *[c_void_p] * 5, c_size_t
        program = plan.program(plan.symbols(), has_loops=False)
        self._used = {
            name: [data in needed_by([node]) for data in program.inputs]
            for name, node in program.results.items()
        }

    def function(self, name: str, number: int, wanted: Sequence[Definition]) -> Callable[..., Any]:
        in_python = getattr(self._module, name)
        parameters = signature(in_python)

        @wraps(in_python)
        def function(*arguments: Any, **keywords: Any) -> Any:
            given = list(parameters.bind(*arguments, **keywords).arguments.values())
            out = self._values(number, wanted, given)
            if out is None:
                return in_python(*arguments, **keywords)
            if name == "estimates":
                return {d.name: out[..., place][()] for place, d in enumerate(wanted)}
            return out if wanted[0].indices else out[..., 0][()]

        return function

    def _values(self, number: int, wanted: Sequence[Definition], given: list[Any]) -> Any:
        """None for what C cannot take, and for an error that Python can explain."""
        setting, structure = self._plan.setting, self._plan.setting.structure
        if not wanted or not all(any(self._used[d.name]) for d in wanted):
            return None
        arrays, counts, _ = self._module._inputs(*given, needs=self._plan.padded_needs(wanted))
        if not all(isinstance(y, np.ndarray) and y.dtype == float for y in arrays):
            return None
        ranks = [len(array.factors) for array in self._arrays]
        batches = [y.shape[: y.ndim - rank] for y, rank in zip(arrays, ranks)]
        shapes = {
            np.broadcast_shapes(*(b for b, used in zip(batches, self._used[d.name]) if used))
            for d in wanted
        }
        batch = shapes.pop()
        if shapes or not all(y.size for y in arrays):
            return None
        steps = []
        for place, (y, rank) in enumerate(zip(arrays, ranks)):
            shape = y.shape[y.ndim - rank :]
            varies = batches[place] and any(self._used[d.name][place] for d in wanted)
            y = np.broadcast_to(y, batch + shape) if varies else y[(0,) * (y.ndim - rank)]
            arrays[place] = np.require(y, float, ["C", "A"])
            steps.append(math.prod(shape) if varies else 0)
        open_sizes = iter(given[len(arrays) :])
        sizes = [next(open_sizes) if size == "finite" else math.inf for size in setting.sizes]
        result = tuple(int(counts[index.factor]) for index in wanted[0].indices) or (len(wanted),)
        out = np.empty(batch + result)
        status = self._batch(
            number,
            math.prod(batch),
            (c_void_p * len(arrays))(*(y.ctypes.data for y in arrays)),
            (c_size_t * len(arrays))(*steps),
            (c_size_t * len(structure))(*map(int, counts)),
            (c_double * len(structure))(*sizes),
            out.ctypes.data,
            math.prod(result),
        )
        if status == NO_MEMORY:
            check_status(status)
        return None if status else out
