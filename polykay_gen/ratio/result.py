"""What `variance_ratio` returns."""

from typing import Any

import pandas as pd

from polykay_gen.ratio.document import document
from polykay_gen.ratio.findings import Findings
from polykay_gen.reporting.document import Document
from polykay_gen.reporting.report import Analysis


class VarianceRatio(Findings, Analysis):
    """Inference on the block variance over the plot variance. `Findings` describes the fields."""

    def to_frame(self) -> pd.DataFrame:
        """One row, with the interval and the test."""
        names = "estimate", "lower", "upper", "level", "side", "mu0", "f", "p"
        row = {name: getattr(self, name) for name in names}
        return pd.DataFrame([{**row, "block_df": self.df[0], "error_df": self.df[1]}])

    def _content(self) -> dict[str, Any]:
        return self.to_dict()

    def _document(self) -> Document:
        return document(self, self._inference, self._study, self._power_at)
