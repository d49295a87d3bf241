"""What `gauge` returns."""

import pandas as pd

from polykay_gen.components.document import QUOTE
from polykay_gen.components.groups import Results
from polykay_gen.reporting.document import Block, Document, Prose, Table, titled
from polykay_gen.reporting.numbers import formatted, limit_headers
from polykay_gen.reporting.report import Analysis
from polykay_gen.studies.comparison import comparison_chart
from polykay_gen.studies.gauge.document import GRADES, basis, document, has_tolerance, judged_share
from polykay_gen.studies.gauge.findings import Findings
from polykay_gen.studies.indices import Index
from polykay_gen.wording import listed_names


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
        names = self._names()
        whole = "tolerance" if has_tolerance(self[0]) else "study variation"
        shares = [judged_share(result)._replace(name=name) for name, result in zip(names, self)]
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
        limits = limit_headers(level)
        header = ["study", f"gauge, % of\n{whole}", *limits, "distinct\ncategories", "verdict"]
        judged: dict[str, list[str]] = {}
        for name, result in zip(names, self):
            judged.setdefault(result.verdict, []).append(name)
        verdicts = "; ".join(f"{word} for {listed_names(judged[word])}" for word in judged)
        caption = f"{QUOTE} {GRADES} A study is inconclusive if its interval spans two of these."
        if has_tolerance(self[0]):
            caption = f"The percentages are of {basis(self[0])}. {caption}"
        blocks: list[Block] = [
            Prose([f"The verdict on the gauge is {verdicts}."]),
            Table("Studies compared", header, "lrrrrl", rows, caption),
            comparison_chart(f"The gauge's per cent of the {whole}", shares, level),
        ]
        responses = dict.fromkeys(result.response for result in self)
        return Document(titled("Gauge studies", responses), "", blocks)
