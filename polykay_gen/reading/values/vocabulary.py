"""What people and spreadsheets put in a cell that is neither a label nor a reading."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MISSING = frozenset(["", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"])
TRUTH_VALUES = {
    **dict.fromkeys(["true", "wahr", "vrai", "verdadero"], "1"),
    **dict.fromkeys(["false", "falsch", "faux", "falso"], "0"),
}
DITTOS = frozenset([*'"“”„″〃＂', '""', "''", ",,", '-"-', "-//-", "ditto", "Ditto", "do.", "idem"])

UNCOMPUTED = "#UNCOMPUTED!"
"""Stands for a formula whose value the workbook does not hold."""

ERRORS = frozenset(
    [UNCOMPUTED, "#N/A", "#NAME?", "#DIV/0!", "#ERROR!"]
    + [f"#{kind}!" for kind in ("REF", "VALUE", "NUM", "NULL", "SPILL", "CALC")]
)

# Each statistic has clear words, which seldom mean anything else, and ambiguous words.
_WORDS = {
    "mean": (
        "average averages avg mean means xbar x̄ mittelwert moyenne promedio 平均",
        "ave media média overall all",
    ),
    "sum": ("total totals subtotal grandtotal sum summe somme 合計 合计", "gesamt overall all"),
    "range": ("range ranges spannweite étendue", "r rng"),
    "standard deviation": ("stdev stddev standarddeviation", "s sd std"),
    "standard error": ("", "se sem stderr standarderror"),
    "variance": ("variance", "var"),
    "median": ("median", ""),
    "minimum": ("", "min minimum"),
    "maximum": ("", "max maximum"),
    "count": ("", "n count"),
    "coefficient of variation": ("", "cv rsd"),
}
_CLEAR, _AMBIGUOUS = (
    [word for words in _WORDS.values() for word in words[k].split()] for k in (0, 1)
)
_STATISTICS = {
    word: tuple(name for name, words in _WORDS.items() if word in " ".join(words).split())
    for word in _CLEAR + _AMBIGUOUS
}
SUMMARY_SPELLINGS = [
    case(word) + end
    for word in [*_CLEAR, "grand total", "grand mean", "std dev"]
    for case in (str.lower, str.upper, str.title, str.capitalize)
    for end in ("", ":", ".")
]
_STARTS = np.zeros(2**16, bool)
_STARTS[np.array([spelling.encode() for spelling in SUMMARY_SPELLINGS], "S2").view("u2")] = True

UNIT_HEADERS = frozenset(["unit", "units", "uom"])

_COUNTER = re.compile(
    r"|.*#|n[or°º]\.?|unnamed: \d+|\.{3}\d+|(.*[ _.-])?(id|no\.?|number)|.*(order|index)"
    r"|row|obs|case|item|serial|trial|rep|replicate|repeat|run|part|sample|subject|operator|day",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[\[(].*[\])]|[-–—:]+|%|°.?|\S+/\S+|[nµμumcdk]?(m|g|l|s|v|a|n|pa|hz|mol|ohm|Ω)[23²³]?"
    r"|in|inch|inches|ft|lbs?|oz|psi|bar|pp[mb]|sec|min|h|deg|units?|points",
    re.IGNORECASE,
)


class SummaryWord(NamedTuple):
    """A word that names a statistic, or several: Overall may be a mean or a sum.

    Mean is `clear`, while Max may be a name. The word is `alone` if its cell has no other.
    """

    statistics: tuple[str, ...]
    clear: bool
    alone: bool


def summary_word(text: str) -> SummaryWord | None:
    """
    >>> summary_word("Std. dev.").statistics, summary_word("Part average").alone
    (('standard deviation',), False)
    >>> summary_word("Max").clear, summary_word("Orange")
    (False, None)
    """
    if text.isalnum() and not text.isalpha():  # Most labels are one word with a digit, as P12 is.
        return None
    words = re.findall(r"(?:[^\W_]|\u0304)+", text.casefold())
    if not 0 < len(words) <= 4:
        return None
    if (whole := "".join(words)) in _STATISTICS:
        return SummaryWord(_STATISTICS[whole], whole in _CLEAR, alone=True)
    word = next((word for word in (words[-1], words[0]) if word in _CLEAR), None)
    return SummaryWord(_STATISTICS[word], clear=True, alone=False) if word else None


def start_like_summaries(cells: NDArray[np.bytes_]) -> NDArray[np.bool_]:
    """The cells whose first two bytes are those of one of the SUMMARY_SPELLINGS."""
    return _STARTS.take(cells.astype("S2").view("u2"))


def names_a_counter(header: str) -> bool:
    """Whether a column with this header is likely to number rows or trials."""
    return bool(_COUNTER.fullmatch(header))


def is_unit(text: str) -> bool:
    """
    >>> [is_unit(text) for text in ("[kg]", "µm", "mg/dL", "lost", "n/a")]
    [True, True, True, False, False]
    """
    return text.lower() not in MISSING and bool(_UNIT.fullmatch(text))


def error_remedy(text: str) -> str:
    """The end of a sentence about a cell that holds one of the ERRORS."""
    if text == UNCOMPUTED:
        return (
            "which stands for a formula with no stored value. Open the workbook in a spreadsheet "
            "program and save it, so that its formulas are computed."
        )
    return "which is a spreadsheet's error. Correct the cell or its formula."
