"""The table in which both studies give their indices."""

from collections.abc import Callable, Sequence

from polykay_gen.components.document import advice, limit_headers
from polykay_gen.components.findings import Findings
from polykay_gen.reporting.document import Table
from polykay_gen.reporting.numbers import number
from polykay_gen.studies.indices import Index


def index_advice(estimate: Findings) -> str:
    return advice([estimate], "the first pair of limits")


def index_table(
    title: str,
    indices: Sequence[Index],
    level: float,
    caption: str = "",
    form: Callable[[float], str] = number,
) -> Table:
    return Table(
        title,
        ["", "estimate", *limit_headers(level), "lower,\nif normal", "upper,\nif normal"],
        "lrrrrr",
        [
            [i.name, *map(form, (i.estimate, i.lower_free, i.upper_free, i.lower, i.upper))]
            for i in indices
        ],
        caption,
    )
