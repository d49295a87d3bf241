"""A result as data, at full precision: JSON, a DataFrame or CSV."""

import json
import math
from dataclasses import fields
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from polykay_gen.components.result import Component, Estimate
from polykay_gen.escaping import csv_text


def as_json(result: Estimate) -> str:
    content = {field.name: getattr(result, field.name) for field in fields(result)}
    ordered = {"method": result.method, "levels": result.levels, **content}
    return json.dumps(_plain(ordered), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | np.ndarray):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_frame(result: Estimate) -> pd.DataFrame:
    rows: list[dict[str, object]] = [
        {"quantity": "variance", **line._asdict()}
        for response in result.responses
        for line in (*result.components, *result.totals)
        if line.response == response
    ]
    for quantity in "covariance", "correlation":
        for matrices in result.matrices:
            for (r, first), (s, second) in combinations(enumerate(result.responses), 2):
                row = {"quantity": quantity, "name": matrices.name, "response": first}
                numbers = {
                    column: getattr(matrices, quantity + suffix)[r, s]
                    for column, suffix in [
                        ("estimate", ""),
                        ("se", "_se"),
                        ("se_normal", "_se_normal"),
                    ]
                }
                rows.append({**row, "other_response": second, **numbers})
    rows += [
        {"quantity": "polykay", "name": key, "estimate": value}
        for key, value in result.polykays.items()
    ]
    columns = [*Component._fields, "quantity", "other_response"]
    return pd.DataFrame(rows, columns=columns)


def as_csv(result: Estimate) -> str:
    frame = as_frame(result).map(lambda cell: csv_text(cell) if isinstance(cell, str) else cell)
    return frame.to_csv(index=False, lineterminator="\n")
