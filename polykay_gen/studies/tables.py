"""The tables and phrases in which both studies give their indices."""

from collections.abc import Callable, Sequence

from polykay_gen.reporting.document import Detail, Table
from polykay_gen.reporting.numbers import limit_headers, number, percent
from polykay_gen.studies.indices import Index


def index_table(
    title: str,
    indices: Sequence[Index],
    level: float,
    caption: str = "",
    form: Callable[[float], str] = number,
) -> Table:
    rows = [[i.name, *map(form, (i.estimate, i.lower_free, i.upper_free))] for i in indices]
    return Table(title, ["", "estimate", *limit_headers(level)], "lrrr", rows, caption)


def normal_table(rows: Sequence[tuple[Index, Callable[[float], str]]], level: float) -> Detail:
    """Normal theory's limits of each index, in the form that is given with it."""
    return Detail(
        Table(
            "Other intervals, which hold only if the effects are normal",
            ["", *limit_headers(level)],
            "lrr",
            [[index.name, form(index.lower), form(index.upper)] for index, form in rows],
        )
    )


def interval(index: Index, level: float, form: Callable[[float], str]) -> str:
    return f"({percent(level)} interval {form(index.lower_free)} to {form(index.upper_free)})"
