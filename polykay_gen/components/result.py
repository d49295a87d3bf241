"""What `estimate` returns."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from polykay_gen.components.document import comparison, document
from polykay_gen.components.findings import Findings
from polykay_gen.components.frame import as_frame
from polykay_gen.reporting.document import Document
from polykay_gen.reporting.report import Analysis
from polykay_gen.wording import attributed


class Estimate(Findings, Analysis):
    """The variance components of a table. `Findings` describes the fields."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each component and total, then for any covariance, correlation or polykay."""
        return as_frame(self)

    def _content(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "levels": self.levels,
            **super()._content(),
            "mean": self.mean,
        }

    def _document(self) -> Document:
        return document(self)


class Estimates(Analysis, Sequence[Estimate]):
    """An `Estimate` for each group of the column `by`. `failures` says why any other has none."""

    def __init__(self, by: str, outcomes: Mapping[str, Estimate | str]) -> None:
        self.by, self._outcomes = by, outcomes
        self._results = [result for result in outcomes.values() if isinstance(result, Estimate)]
        self.failures = {group: why for group, why in outcomes.items() if isinstance(why, str)}
        self.warnings = (
            *(f"No result for {by} = {group}: {why}" for group, why in self.failures.items()),
            *attributed({f"{by} = {r.group}": r.warnings for r in self._results}),
        )
        remarks = attributed({f"{by} = {r.group}": r.notes for r in self._results})
        self.notes = tuple(dict.fromkeys([*self.warnings, *remarks]))

    def __getitem__(self, index: Any) -> Any:
        return self._results[index]

    def __len__(self) -> int:
        return len(self._results)

    def to_frame(self) -> pd.DataFrame:
        """Every group's rows, with its label and mean."""
        frames = [result.to_frame().assign(group=result.group) for result in self]
        frame = pd.concat(
            [f.assign(mean=f["response"].map(r.means)) for f, r in zip(frames, self)],
            ignore_index=True,
        )
        return frame[["group", *frame.columns.drop("group")]]

    def _content(self) -> list[dict[str, Any]]:
        return [
            {"group": group, "error": result} if isinstance(result, str) else result._content()
            for group, result in self._outcomes.items()
        ]

    def _document(self) -> Document:
        return comparison(self.by, self._results)._replace(notes=self.notes, warnings=self.warnings)
