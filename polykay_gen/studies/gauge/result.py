"""What `gauge` returns."""

import math

import pandas as pd

from polykay_gen.components.groups import Results
from polykay_gen.reporting.document import Block, Document, Table
from polykay_gen.reporting.numbers import formatted, percent
from polykay_gen.reporting.report import Analysis
from polykay_gen.studies.comparison import comparison_chart
from polykay_gen.studies.gauge.document import document
from polykay_gen.studies.gauge.findings import Findings
from polykay_gen.studies.indices import Index
from polykay_gen.wording import listed


class Gauge(Findings, Analysis):
    """A gauge study. `Findings` describes the fields."""

    def to_frame(self) -> pd.DataFrame:
        """The sources of variation as one table, at full precision.

        Returns
        -------
        pandas.DataFrame
            A row for each source, with the limits of its variance and percentages. The last row
            has the number of distinct categories.
        """
        rows = [source._asdict() for source in self.sources]
        rows.append({"name": "ndc", "ndc": self.ndc, "intervals": {"ndc": self.ndc_interval}})
        for row in rows:
            for name, index in row.pop("intervals").items():
                row.update({f"{name}_{end}": getattr(index, end) for end in Index._fields[2:]})
        return pd.DataFrame(rows)

    def _document(self) -> Document:
        return document(self, self._readings, self._main_effects)


class Gauges(Results[Gauge]):
    """A `Gauge` for each response and group. `Results` describes the attributes."""

    def _comparison(self) -> Document:
        tolerance = not math.isnan(self[0].sources[0].percent_tolerance)
        key = "percent_tolerance" if tolerance else "percent_study_variation"
        basis = "tolerance" if tolerance else "study variation"
        shares = [r.sources[0].intervals[key]._replace(name=n) for n, r in zip(self._names(), self)]
        rows = [
            [
                share.name,
                *(
                    formatted(x, ".2f")
                    for x in (share.estimate, share.lower_free, share.upper_free)
                ),
                formatted(result.ndc, ".0f"),
                result.verdict,
            ]
            for share, result in zip(shares, self)
        ]
        level = self[0].level
        limits = [f"{percent(level)}\n{end}" for end in ("lower", "upper")]
        header = ["study", f"gauge, % of\n{basis}", *limits, "distinct\ncategories", "verdict"]
        blocks: list[Block] = [
            Table("Studies compared", header, "lrrrrl", rows),
            comparison_chart(f"The gauge's per cent of the {basis}", shares, level),
        ]
        return Document(
            f"Gauge studies of {listed(dict.fromkeys(r.response for r in self))}", "", blocks
        )
