"""Find rows that have no summary word, but hold a statistic of the rows above them."""

import numpy as np

from polykay_gen.reading.options import leaving_out
from polykay_gen.reading.shapes.records import Records
from polykay_gen.reading.shapes.summary_rule import Sign, Verdict, judge
from polykay_gen.reading.shapes.summary_values import FIRST_ROWS, Codes, Comparison, Floats
from polykay_gen.reading.values.labels import grouped, read_labels
from polykay_gen.reading.values.vocabulary import SummaryWord

# A label that only a last row has may be "mean" or "total" in a language that is not known here.
_UNKNOWN_WORD = SummaryWord(("mean", "sum"), clear=True, alone=True)


def unnamed_summaries(records: Records, rows: Codes) -> list[str]:
    """Test the last rows of each cell, of the cells without one factor, and of the whole table."""
    labels = records.codes(records.header.labels)
    fewer = [labels[:k] + labels[k + 1 :] for k in range(len(labels))] if len(labels) > 1 else []
    for columns in [labels, *fewer, [] if records.stacked is None else [records.stacked]]:
        if len(rows) > FIRST_ROWS:
            if columns and not _last_rows(records, columns, rows[:FIRST_ROWS]):
                continue
            if not columns and not _may_end_in_a_summary(records.values[rows]):
                continue
        if found := _last_rows(records, columns, rows):
            statistic, suspects = found
            return [
                f"Counted {records.named(suspects)} as readings, but "
                f"{'each' if len(suspects) > 1 else 'it'} holds the {statistic} of rows above it. "
                f"Summaries would make the results wrong: {_remedy(records, suspects)}."
            ]
    return []


def _may_end_in_a_summary(values: Floats) -> bool:
    """A quick test: whether one of the last three values is very near the mean, or far away."""
    with np.errstate(all="ignore"):
        distances, spread = abs(values[-3:] - values[:-3].mean()), np.ptp(values[:FIRST_ROWS])
        return bool(((distances < spread / 1000) | (distances > spread)).any())


def _last_rows(records: Records, columns: list[Codes], rows: Codes) -> tuple[str, Codes] | None:
    """The statistic that one of the last three rows of each group holds, and those rows."""
    values, groups = records.values[rows], grouped([codes[rows] for codes in columns], len(rows))
    order, ends = np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))
    following = np.empty(len(rows), np.intp)  # how many rows of its group follow each row
    following[order] = ends[groups[order]] - 1 - np.arange(len(rows))

    def statistic(place: int, first: int) -> str:
        suspects = following == place
        word = _UNKNOWN_WORD if _has_its_own_label(records, rows[suspects]) else None
        sign, name = Comparison(values, groups, suspects, following > first).weigh(word)
        return name if judge(Sign.NONE, sign) is Verdict.DOUBTFUL else ""

    for first in (2, 1, 0):
        if name := statistic(first, first):
            later = [place for place in range(first) if statistic(place, first)]
            suspects = rows[np.isin(following, [first, *later])]
            return name + " or another summary" * bool(later), suspects
    return None


def _has_its_own_label(records: Records, rows: Codes) -> bool:
    """Whether this is one row, alone in its level of a factor whose levels have several rows."""
    columns = [records.labels[k] for k in records.header.labels]
    return len(rows) == 1 and any(
        (column.codes == column.codes[rows]).sum() == 1 and 2 * len(column.levels) <= len(records)
        for column in columns
    )


def _remedy(records: Records, suspects: Codes) -> str:
    """A condition that leaves out just these records, if some column tells them from the rest."""
    cells = records.cells
    for k, (name, own) in enumerate(zip(cells.header.names, cells.columns)):
        cut_short = own.dtype == "S2" and np.char.str_len(own[records.origin[suspects]]).max() > 1
        if name and k not in cells.header.numbers and not cut_short:
            column = records.labels.get(k) or read_labels(name, own[records.origin])
            labels = sorted({column.text(row) for row in suspects.tolist()})
            if len(labels) <= 3 and column.among(labels).sum() == len(suspects):
                return f"leave them out with {leaving_out(name, *labels)}"
    return "delete them"
