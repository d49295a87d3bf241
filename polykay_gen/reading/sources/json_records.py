"""Tables in JSON and JSON Lines.

pandas' own reader guesses types, so that the label "01" would become 1. Python's parser does not.
"""

import json
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.reading.sources.decoding import decodings
from polykay_gen.reading.sources.stored_columns import StoredColumn
from polykay_gen.reading.sources.typed_tables import TypedTable
from polykay_gen.wording import quoted

_SPACES = re.compile(r"\s*")
_MARKS_AND_PADDING = b"\0\xef\xbb\xbf\xfe\xff"  # what UTF-16 and byte-order marks add to ASCII


def is_json(content: bytes) -> bool:
    start = content[:1000].translate(None, _MARKS_AND_PADDING)
    # A comment or a code fence at the top is not JSON, but the JSON parser gives the best message.
    start = re.sub(rb"\A(\s*(//|#|```).*\n)+", b"", start)
    return bool(re.match(rb'\s*((\[\s*)?\{\s*["}]|\[\s*\]\s*$|\[\s*\[\s*["\d-])', start))


def read(content: bytes, source: str, encoding: str | None) -> dict[str, TypedTable]:
    _, text = next(decodings(content, source, encoding or json.detect_encoding(content)))
    try:
        values = list(_values(text))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source} is damaged, or is not complete JSON: at line {error.lineno}, column "
            f"{error.colno}, {quoted(error.msg, most=80)}. Correct it, or copy the file again."
        ) from error
    whole = values[0] if len(values) == 1 else values
    if table := _table(whole):
        return {"": table}
    members = whole.items() if isinstance(whole, dict) else ()
    return {name: table for name, value in members if (table := _table(value))}


def _values(text: str) -> Iterator[Any]:
    """The values that follow each other in the text. JSON Lines has one on each line."""
    decoder, end = json.JSONDecoder(parse_float=_number, object_pairs_hook=_object), 0
    while (spaces := _SPACES.match(text, end)) and spaces.end() < len(text):
        value, end = decoder.raw_decode(text, spaces.end())
        yield value


def _number(text: str) -> float | Decimal:
    """A float, unless that would lose digits."""
    value = float(text)
    return value if len(text) < 16 or repr(value) == text else Decimal(text)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        raise ValueError("a record has two fields of one name")
    return members


def _table(value: Any) -> TypedTable | None:
    """The table in a list of records, or in an object that holds columns as pandas writes them."""
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        records = [_flat(row) if dict in map(type, row.values()) else row for row in value]
        names = dict.fromkeys(name for record in records for name in record)
        return TypedTable.of([_column(name, [r.get(name) for r in records]) for name in names])
    if not isinstance(value, dict) or not value:
        return None
    if {"columns", "data"} <= value.keys() <= {"columns", "data", "index"}:
        columns = zip(value["columns"], zip(*value["data"], strict=True), strict=True)
        return TypedTable.of([_column(name, list(cells)) for name, cells in columns])
    members = list(value.values())
    if all(isinstance(m, dict) and m.keys() == members[0].keys() for m in members):
        if all(map(str.isdecimal, value)) and not any(map(str.isdecimal, members[0])):
            return _table(members)  # records under their row numbers
        value = {name: [member[row] for row in members[0]] for name, member in value.items()}
    if all(_is_column(cells) and len(cells) == len(members[0]) for cells in value.values()):
        return TypedTable.of([_column(name, cells) for name, cells in value.items()])
    return None


def _is_column(cells: Any) -> bool:
    return isinstance(cells, list) and not any(isinstance(cell, dict | list) for cell in cells)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """
    >>> _flat({"task": 1, "scores": {"f1": 0.5}})
    {'task': 1, 'scores.f1': 0.5}
    """
    fields = []
    for name, value in record.items():
        if isinstance(value, dict):
            fields += [(f"{name}.{inner}", cell) for inner, cell in _flat(value).items()]
        else:
            fields.append((name, value))
    return _object(fields)


def _column(name: str, cells: list[Any]) -> StoredColumn:
    kinds = set(map(type, cells)) - {type(None)}
    if bool in kinds and len(kinds) > 1:  # As labels, Python would take true for 1.
        cells = [str(cell) if type(cell) is bool else cell for cell in cells]
    small = kinds <= {int, float} and all(abs(cell) < 2**53 for cell in cells if type(cell) is int)
    return StoredColumn(pd.Series(cells, name=name, dtype=float if small else object))
