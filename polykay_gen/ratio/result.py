"""What `variance_ratio` returns."""

from typing import Any

import pandas as pd

from polykay_gen.ratio.document import document
from polykay_gen.ratio.findings import Findings
from polykay_gen.reporting.document import Document
from polykay_gen.reporting.report import Analysis


class VarianceRatio(Findings, Analysis):
    """Inference on μ, the block variance over the plot variance. Print it for the report.

    Attributes
    ----------
    lower, upper : float
        The confidence limits. `upper` is inf if only the lower limit was asked for.
    level : float
        Their confidence level.
    side : str
        "both", "lower" or "upper".
    estimate : float
        The ratio of the unbiased estimates of the two variances. It can be negative.
    mu0 : float
        The test is of μ ≤ `mu0`.
    f, p : float
        The statistic and the p-value of that test.
    df : tuple of int
        The degrees of freedom for blocks and for error.
    design : str
        "linked", "partially linked" or "general".
    parameters : dict
        The parameters of a linked or partially linked design, such as "b", "k" and "r".
    roots : tuple of float
        The distinct non-zero eigenvalues of the blocks' information matrix.
    multiplicities : tuple of int
        How often each root occurs.
    adjusted_totals : pandas.Series
        The block totals, adjusted for the fixed factors and the covariates.
    sums : dict
        Thompson's p'p and m'p, and the error sum of squares, as "pp", "mp" and "sse".
    notes : tuple of str
        What was left out of the table, or is in doubt.
    warnings : tuple of str
        Those of the notes that stand at the top of the report.
    """

    def to_frame(self) -> pd.DataFrame:
        """One row, with the interval and the test."""
        names = "estimate", "lower", "upper", "level", "side", "mu0", "f", "p"
        row = {name: getattr(self, name) for name in names}
        return pd.DataFrame([{**row, "block_df": self.df[0], "error_df": self.df[1]}])

    def _content(self) -> dict[str, Any]:
        return self.to_dict()

    def _document(self) -> Document:
        return document(self, self._inference, self._study, self._power_at)
