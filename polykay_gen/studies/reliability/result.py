"""What `reliability` returns."""

import pandas as pd

from polykay_gen.reporting.document import Document
from polykay_gen.reporting.report import Analysis
from polykay_gen.studies.reliability.document import document
from polykay_gen.studies.reliability.findings import Findings


class Reliability(Findings, Analysis):
    """A reliability study. `Findings` describes the fields."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each coefficient and standard error, then any target's, each with its plan."""
        errors = [index._replace(name=f"{index.name} SEM") for index in self.errors]
        lines = [(index, self.plan) for index in (*self.coefficients, *errors)]
        if self.target:
            found = self.target.coefficient
            lines.append((found._replace(name=f"{found.name} for the target"), self.target.plan))
        sizes = [" ".join(f"{facet}={n}" for facet, n in plan.items()) for _, plan in lines]
        return pd.DataFrame([index for index, _ in lines]).assign(plan=sizes)

    def _document(self) -> Document:
        return document(self, self._decision)
