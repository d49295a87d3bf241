"""Stata's dta files, through pandas."""

import io
from typing import Any

import pandas as pd

from polykay_gen.reading.sources.typed_tables import TypedTable


def read_dta(content: bytes) -> dict[str, TypedTable]:
    if content.startswith(b"<") and b"</stata_dta>" not in content[-64:]:
        raise EOFError("its end is missing")
    reader: Any
    with pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as reader:
        frame, label_sets = reader.read(), reader.value_labels()
        # pandas has no public way to ask which set of labels belongs to a column.
        labels = {c: label_sets[s] for c, s in zip(frame, reader._lbllist) if s in label_sets}
    return {"": TypedTable.of(frame, labels)}
