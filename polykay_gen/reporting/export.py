"""Results as data, at full precision."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from polykay_gen.escaping import csv_text


def as_json(content: object) -> str:
    """Named tuples become objects, and nan and inf become null."""
    return json.dumps(_plain(content), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_csv(frame: pd.DataFrame) -> str:
    """No name in it can act as a spreadsheet formula."""
    safe = frame.map(lambda cell: csv_text(cell) if isinstance(cell, str) else cell)
    return safe.to_csv(index=False, lineterminator="\n")
