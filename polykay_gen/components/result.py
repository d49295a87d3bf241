"""What `estimate` returns."""

from dataclasses import fields
from typing import Any

import pandas as pd

from polykay_gen.components.document import document
from polykay_gen.components.findings import Findings
from polykay_gen.components.frame import as_frame
from polykay_gen.reporting.document import Document
from polykay_gen.reporting.report import Analysis


class Estimate(Findings, Analysis):
    """The variance components of a table. `Findings` describes the fields."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each component and total, then for any covariance, correlation or polykay."""
        return as_frame(self)

    def _content(self) -> dict[str, Any]:
        content = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"method": self.method, "levels": self.levels, **content}

    def _document(self) -> Document:
        return document(self)
