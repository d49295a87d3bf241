"""What `evaluate` returns."""

import pandas as pd

from polykay_gen.components.groups import Results
from polykay_gen.evaluation.document import comparison, document
from polykay_gen.evaluation.findings import Entry, Findings, Value, entries
from polykay_gen.reading.table import several
from polykay_gen.reporting.document import Document
from polykay_gen.reporting.report import Analysis


class Evaluation(Findings, Analysis):
    """The estimates of some definitions. ``result["name"]`` is the `Value` of one of them."""

    def __getitem__(self, name: str) -> Value:
        return {value.name: value for value in self.definitions}[name]

    def to_frame(self) -> pd.DataFrame:
        """The estimates as one table, at full precision.

        Returns
        -------
        pandas.DataFrame
            A row for each definition, or for each entry of an array, named as in ``S[a1, a2]``.
        """
        rows = [entry for value in self.definitions for entry in entries(value)]
        return pd.DataFrame(rows, columns=list(Entry._fields))

    def _document(self) -> Document:
        return document(self)


class Evaluations(Results[Evaluation]):
    """An `Evaluation` for each group. `Results` describes the attributes."""

    _most_charts = 0  # The chart of the comparison has a line for each.

    def _comparison(self) -> Document:
        # Labels may hold commas, and then only the groups' full names tell them apart.
        labels = [", ".join(several(result.group)) for result in self]
        names = labels if len(set(labels)) == len(labels) else self._names()
        return comparison(", ".join(several(self.by)), dict(zip(names, self)))
