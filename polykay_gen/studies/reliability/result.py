"""What `reliability` returns."""

import pandas as pd

from polykay_gen.components.groups import Results
from polykay_gen.reporting.document import Block, Document, Table
from polykay_gen.reporting.numbers import formatted, percent
from polykay_gen.reporting.report import Analysis
from polykay_gen.studies.comparison import comparison_chart
from polykay_gen.studies.reliability.document import document
from polykay_gen.studies.reliability.findings import Findings
from polykay_gen.wording import listed


class Reliability(Findings, Analysis):
    """A reliability study. `Findings` describes the fields."""

    def to_frame(self) -> pd.DataFrame:
        """The coefficients as one table, at full precision.

        Returns
        -------
        pandas.DataFrame
            A row for each coefficient and standard error, and one for the target if there is one.
            Each row names its plan.
        """
        errors = [index._replace(name=f"{index.name} SEM") for index in self.errors]
        lines = [(index, self.plan) for index in (*self.coefficients, *errors)]
        if self.target:
            found = self.target.coefficient
            lines.append((found._replace(name=f"{found.name} for the target"), self.target.plan))
        sizes = [" ".join(f"{facet}={n}" for facet, n in plan.items()) for _, plan in lines]
        return pd.DataFrame([index for index, _ in lines]).assign(plan=sizes)

    def _document(self) -> Document:
        return document(self, self._decision)


class Reliabilities(Results[Reliability]):
    """A `Reliability` for each response and group. `Results` describes the attributes."""

    def _comparison(self) -> Document:
        names, level = self._names(), self[0].level
        rows = []
        for name, result in zip(names, self):
            numbers = [(c.estimate, c.lower_free, c.upper_free) for c in result.coefficients[:2]]
            rows.append([name, *(formatted(x, ".4f") for own in numbers for x in own)])
        limits = [f"{percent(level)}\n{end}" for end in ("lower", "upper")]
        caption = "The studies average over different numbers of levels. --plan sets one for all."
        unlike = any(result.plan != self[0].plan for result in self)
        header = ["study", "G", *limits, "Phi", *limits]
        values = [result.coefficients[0]._replace(name=name) for name, result in zip(names, self)]
        blocks: list[Block] = [
            Table("Studies compared", header, "lrrrrrr", rows, caption * unlike),
            comparison_chart("G", values, level),
        ]
        responses = listed(dict.fromkeys(result.response for result in self))
        return Document(f"Reliability of {responses}, as a measure of {self[0].object}", "", blocks)
