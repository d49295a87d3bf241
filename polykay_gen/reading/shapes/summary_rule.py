"""The one rule that tells a summary, such as a row of means or a column of totals, from readings.

A row or a column can show three signs: its name, its values, and standing apart from the readings.
`summary_rows`, `unnamed_summaries` and `summary_columns` collect the signs, and act on the verdict.
"""

from enum import Enum, IntEnum, auto


class Sign(IntEnum):
    """A name is a strong sign if it is Mean, and a weak one if it is Max.

    Values are a strong sign if they equal a statistic of the readings, and chance would seldom do
    that. They are a weak sign if they equal it, but chance could be the cause.
    """

    NONE = 0
    WEAK = 1
    STRONG = 2


class Verdict(Enum):
    READINGS = auto()
    DOUBTFUL = auto()
    SUMMARY = auto()


def judge(name: Sign, values: Sign = Sign.NONE, apart: bool = False) -> Verdict:
    """
    >>> judge(Sign.WEAK, Sign.STRONG).name, judge(Sign.STRONG).name, judge(Sign.WEAK).name
    ('SUMMARY', 'DOUBTFUL', 'READINGS')
    """
    if (name and values is Sign.STRONG) or (name is Sign.STRONG and apart):
        return Verdict.SUMMARY
    if Sign.STRONG in (name, values) or (name and (values or apart)):
        return Verdict.DOUBTFUL
    return Verdict.READINGS
