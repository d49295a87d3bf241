"""Let a generated Python module take its sums and polykays from the same module's C.

Every public function of a module gets its numbers from `_evaluate`, and only that is replaced. So
arguments are checked, and results are put together, by the same code with or without C.
"""

import math
from collections.abc import Mapping
from ctypes import c_double, c_size_t, c_void_p
from functools import lru_cache
from types import ModuleType
from typing import Any

import numpy as np

from polykay_gen.backends.building import build_library
from polykay_gen.backends.runtime import paste

NO_MEMORY = 3


def attach(module: ModuleType, files: Mapping[str, str]) -> None:
    """Make `module` compute in its C files, which get the one further function that it calls."""
    entry, name = f"\n{paste('c', 'python_entry.c')}\n", module.__name__
    library = build_library(
        {file: text + entry if file.endswith(".c") else text for file, text in files.items()}
    )
    in_python, in_c = module._evaluate, library[f"{name}_values"]
    in_c.argtypes = c_void_p, c_size_t, c_void_p, c_void_p, c_size_t, c_void_p
    numbers = {key: number for number, key in enumerate(module.KEYS)}
    for number, (*_, square) in enumerate(module._COMPONENTS.values(), len(numbers)):
        numbers[square] = number

    @lru_cache(maxsize=64)
    def arguments(wanted: tuple[Any, ...], levels: tuple[int, ...]) -> tuple[Any, Any, int]:
        places = (c_size_t * len(wanted))(*map(numbers.__getitem__, wanted))
        return (c_size_t * len(levels))(*levels), places, len(wanted)

    def evaluate(data: Any, keys: tuple[str, ...], squares: tuple[Any, ...] = ()) -> Any:
        # C has no fractions, and no integers with more digits than a float.
        if data.exact or any(type(origin) is not float for origin in data.origins):
            return in_python(data, keys, squares)
        y = data.arrays[0] if len(data.arrays) == 1 else np.stack(data.arrays, len(data.batch))
        y = np.ascontiguousarray(y, float)
        y = y if y.flags.aligned else y.copy()
        levels, places, values = arguments(keys + squares, data.levels)
        if data.batch:
            out = np.empty((values, *data.batch))
            count = math.prod(data.batch)
            check_status(in_c(y.ctypes.data, count, levels, places, values, out.ctypes.data))
            return list(out)
        one = (c_double * values)()
        check_status(in_c(y.ctypes.data, 1, levels, places, values, one))
        return one[:]

    vars(module).update(_evaluate=evaluate, _library=library)


def check_status(status: int) -> None:
    if status == NO_MEMORY:
        raise MemoryError("The sums need more memory. Ask for single polykays, or a lower degree.")
    assert not status, "Python has checked the arguments."
