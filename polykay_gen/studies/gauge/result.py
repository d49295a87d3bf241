"""What `gauge` returns."""

import pandas as pd

from polykay_gen.reporting.document import Document
from polykay_gen.reporting.report import Analysis
from polykay_gen.studies.gauge.document import document
from polykay_gen.studies.gauge.findings import Findings
from polykay_gen.studies.indices import Index


class Gauge(Findings, Analysis):
    """A gauge study. `Findings` describes the fields."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each source, with the limits of its variance and percentages. Last is ndc."""
        rows = [source._asdict() for source in self.sources]
        rows.append({"name": "ndc", "ndc": self.ndc, "intervals": {"ndc": self.ndc_interval}})
        for row in rows:
            for name, index in row.pop("intervals").items():
                row.update({f"{name}_{end}": getattr(index, end) for end in Index._fields[2:]})
        return pd.DataFrame(rows)

    def _document(self) -> Document:
        return document(self, self._readings, self._main_effects)
