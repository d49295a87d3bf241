"""The result of a bare module's `variance_components`."""

import sys
from collections import namedtuple

from .arrays import _cast
from .library import _library

VarianceComponents = namedtuple("VarianceComponents", "names estimates covariance")
_RESULT_TYPES = {}


def _components(names: tuple, dtype: object, estimates: list, upper: dict | None = None) -> tuple:
    """Stack the estimates, and the upper triangle of their covariance matrix."""
    library, places, covariance = _library(estimates[0]), range(len(names)), None
    if upper:
        rows = [library.stack([upper[min(i, j), max(i, j)] for j in places], -1) for i in places]
        covariance = _cast(library.stack(rows, -1), dtype)
    return _result_type(library)(names, _cast(library.stack(estimates, -1), dtype), covariance)


def _result_type(library: object) -> type:
    """A type that jit and vmap can return, because the library knows which parts are arrays."""
    name, kind = library.__name__, VarianceComponents
    if name not in ("jax.numpy", "torch") or (name == "torch" and library.compiler.is_compiling()):
        return kind

    def split(result: tuple) -> tuple:
        return [array for array in result[1:] if array is not None], result.names

    def join(names: tuple, arrays: list) -> tuple:
        return kind(names, *[*arrays, None][:2])

    if name == "torch" and name not in _RESULT_TYPES:
        # PyTorch ignores the registration of a class whose _fields is a tuple.
        members = {
            "_fields": list(kind._fields),
            "__reduce__": lambda r: (VarianceComponents, r[:]),
        }
        kind = type(kind.__name__, (kind,), members)
        register = sys.modules["torch.utils._pytree"].register_pytree_node
        register(kind, split, lambda arrays, names: join(names, arrays))
    elif name not in _RESULT_TYPES:
        sys.modules["jax"].tree_util.register_pytree_node(kind, split, join)
    return _RESULT_TYPES.setdefault(name, kind)
