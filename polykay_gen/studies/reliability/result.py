"""What `reliability` returns."""

import pandas as pd

from polykay_gen.components.document import QUOTE
from polykay_gen.components.groups import Results
from polykay_gen.reporting.document import Block, Document, Prose, Table
from polykay_gen.reporting.numbers import limit_headers
from polykay_gen.reporting.report import Analysis
from polykay_gen.studies.comparison import comparison_chart
from polykay_gen.studies.reliability.document import (
    SCALE,
    coefficient,
    document,
    headline,
    target_prose,
    title,
)
from polykay_gen.studies.reliability.findings import Findings

_MEANINGS = {
    "G": "G is for ranking, and Phi for scores that are set against a standard.",
    "ICC(1,1)": "It is for a single score.",
    "ICC(A,1)": "Both are for a single score: A if the scores must agree, and C for ranking.",
}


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
        compared = list(map(headline, self))
        if len({indices[0].name for indices in compared}) > 1:  # Every study has G and Phi.
            compared = [list(result.coefficients[:2]) for result in self]
        kinds = [index.name for index in compared[0]]
        rows = []
        for name, indices in zip(names, compared):
            numbers = [x for i in indices for x in (i.estimate, i.lower_free, i.upper_free)]
            rows.append([name, *map(coefficient, numbers)])
        header = ["study", *(text for kind in kinds for text in (kind, *limit_headers(level)))]
        caption = f"{QUOTE} {_MEANINGS[kinds[0]]}"
        if kinds[0] == "G" and any(result.plan != self[0].plan for result in self):
            caption += (
                " The studies average over different numbers of levels. --plan sets one for all."
            )
        values = [indices[0]._replace(name=name) for name, indices in zip(names, compared)]
        ordered = sorted(values, key=lambda index: index.estimate)
        low, high = (f"{i.estimate:.2f} for {i.name}" for i in (ordered[0], ordered[-1]))
        span = f"runs from {low} to {high}" if len(values) > 1 else f"is {low}"
        blocks: list[Block] = [
            Prose([f"The reliability, as {kinds[0]}, {span}.", SCALE]),
            Table("Studies compared", header, "l" + "rrr" * len(kinds), rows, caption),
            comparison_chart(kinds[0], values, level),
        ]
        responses = dict.fromkeys(result.response for result in self)
        return Document(title(responses, self[0].object), "", blocks)

    def _not_compared(self, result: Reliability) -> list[Block]:
        return target_prose(result)
