# The names that the runtime takes from the rest of a full module. The templates write the
# constants, and the module's engine (formulas, steps or Kronecker tables) brings the functions.

from collections.abc import Callable
from fractions import Fraction
from typing import Any

Keys = tuple[str, ...]
Levels = tuple[int, ...]
Sizes: Any

FACTORS: tuple[str, ...]
KEYS: tuple[str, ...]
_RESPONSES: int
_DEGREE: int
_HAS_CELLS: bool
_SMALL_ARRAY: int
_NESTING: list[list[int]]
_POLYKAYS: dict[str, tuple[Any, tuple[int, ...]]]
_COMPONENTS: dict[str, tuple[tuple[int, ...], tuple[int, int], str, Any]]
_H_STATISTICS: dict[str, dict[str, int]]
_PRODUCTS: dict[tuple[str, str], Callable[..., dict[str, Any]]]

class EffectSums:
    def __init__(self, *y: Any) -> None: ...

def _run(data: Any, keys: tuple[str, ...], squares: tuple[Any, ...]) -> list[Any]: ...
def _needs(key: str) -> tuple[int, ...]: ...
def _lookup(rows: list[str], responses: str) -> str | None: ...
def _multiply(a: str, b: str, sizes: list[Any]) -> dict[str, Fraction]: ...

# Only where _HAS_CELLS is true.
def _reduce_cells(responses: list[Any], monomials: list[tuple[int, ...]]) -> list[Any]: ...

# Only with formulas.
_COUNTS: list[str]

# Only with steps.
_LETTERS: list[str]
_STEPS: str

# Only with Kronecker tables.
_ROWS: tuple[str, ...]
_EFFECTS: list[int]
_MATRIX: list[tuple[int, int, int, int]]
_REORDERINGS: list[list[int]]
_HALVES: list[list[tuple[str, str]]]

# Of bare modules and modules of definitions.
Array: Any
_FLOAT32: bool
_FACTORS: tuple[str, ...]
_ARRAYS: dict[str, tuple[str, ...]]
_UNEQUAL: tuple[str, ...]
