"""What `estimate` returns."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from polykay_gen.components.document import comparison, document, requested_tables
from polykay_gen.components.findings import Findings
from polykay_gen.components.frame import as_frame
from polykay_gen.components.groups import Results
from polykay_gen.reading.table import Group
from polykay_gen.reporting.document import Block, Detail, Document
from polykay_gen.reporting.report import Analysis


class Estimate(Findings, Analysis):
    """The variance components of a table. `Findings` describes the fields."""

    def to_frame(self) -> pd.DataFrame:
        """The estimates as one table, at full precision.

        Returns
        -------
        pandas.DataFrame
            A row for each component and total, then for any covariance, correlation or polykay.
        """
        return as_frame(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The first release stored fewer fields."""
        absent = {
            **dict.fromkeys(["warnings", "dropped", "covariates", "tests"], ()),
            **dict.fromkeys(["taken_as_normal", "fixed_effects"], ()),
            "method_reason": f"the table is {'balanced' if state['balanced'] else 'unbalanced'}",
            "means": dict.fromkeys(state["responses"], math.nan),
            "reml_criterion": math.nan,
            "group": None,
        }
        vars(self).update(state | {k: value for k, value in absent.items() if k not in state})

    def _content(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "levels": self.levels,
            **super()._content(),
            "mean": self.mean,
            "mean_se": self.mean_se,
            "mean_lower": self.mean_lower,
            "mean_upper": self.mean_upper,
        }

    def _document(self) -> Document:
        return document(self)


class Estimates(Results[Estimate]):
    """An `Estimate` for each group. `Results` describes the attributes."""

    _most_charts = 0  # The chart of the comparison has a panel for each.

    def _comparison(self) -> Document:
        joined = [replace(result, group=_as_text(result.group)) for result in self]
        return comparison(_as_text(self.by), joined)

    def _not_compared(self, result: Estimate) -> list[Block]:
        return [table for table in requested_tables(result) if not isinstance(table, Detail)]


def _as_text(group: Group | None) -> str:
    """Several labels as one text, which no other group has.

    >>> _as_text("Fe"), _as_text(("Fe", "1, 2"))
    ('Fe', "(Fe, '1, 2')")
    """
    if not isinstance(group, tuple):
        return str(group)
    return f"({', '.join(repr(label) if ',' in label else label for label in group)})"
