"""`reliability`: how well a mean of ratings or scores tells the measured objects apart."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, Unpack

from polykay_gen.components.analysis import model_of, names_in
from polykay_gen.components.groups import distinct_names
from polykay_gen.errors import InputError, issues_warnings
from polykay_gen.lattice.parser import parse_model
from polykay_gen.plan.request import checked_level
from polykay_gen.reading.keywords import Reading, reads_table
from polykay_gen.reading.table import (
    Data,
    ReadOptions,
    Table,
    find_name,
    read_each_response,
)
from polykay_gen.studies.indices import checked_number
from polykay_gen.studies.reliability.analysis import ReliabilityRequest, analyse_reliability
from polykay_gen.studies.reliability.decision import COEFFICIENTS
from polykay_gen.studies.reliability.result import Reliabilities, Reliability
from polykay_gen.wording import quoted


@issues_warnings
@reads_table
def reliability(
    data: Data,
    structure: str,
    *,
    object: str,
    response: str | Sequence[str] | None = None,
    fixed: str | Sequence[str] = (),
    plan: Mapping[str, int] | None = None,
    target: float | Mapping[str, float] | None = None,
    level: float = 0.95,
    by: str | Sequence[str] | None = None,
    **reading: Unpack[Reading],
) -> Any:
    """Give the generalizability coefficients G and Φ, and the intraclass correlations that apply.

    One factor is the object that is measured, and the others are facets. Let τ be the object's
    variance, δ the variance of its interactions with random facets, and Δ all variance except τ.
    Then G = τ/(τ + δ) and Φ = τ/(τ + Δ).

    Parameters
    ----------
    data : DataFrame, Arrow table, str or path
        A table in memory, the path of a file, or ``"-"`` for standard input.
    structure : str
        The columns of labels and their relations, such as ``"person x (task / rater)"``.
    object : str
        The factor that is measured.
    response : str or sequence of str, optional
        The column of scores. Each of several columns is analysed by itself, on the rows in
        which it has a value. With `wide`, it only gives the readings a name.
    fixed : str or sequence of str, optional
        Facets that have no other levels than those in the table.
    plan : mapping of str to int, optional
        How many levels of a facet a score will average over. The default is the table's number.
    target : float or mapping of str to float, optional
        A value of G, or ``{"Phi": value}``, for which to find the smallest plan.
    level : float, default 0.95
        The confidence level of the intervals.
    by : str or sequence of str, optional
        Columns that divide the rows into groups. Each group is analysed by itself.

    Returns
    -------
    Reliability or Reliabilities
        One `Reliability`. With `by` or several responses, a sequence with one for each analysis.

    Raises
    ------
    InputError
        If the table or an option cannot be used. The message gives the cause and the remedy.

    Warns
    -----
    PolykayWarning
        For each warning that stands at the top of the report.

    References
    ----------
    Brennan, R. L. (2001). Generalizability Theory.

    McGraw, K. O. and Wong, S. P. (1996). Forming inferences about some intraclass correlation
    coefficients.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"essay": [*"aabbcc"], "rater": [*"xyxyxy"], "y": [1, 3, 4, 5, 7, 7]})
    >>> result = reliability(table, "essay x rater", object="essay", response="y")
    >>> {c.name: round(c.estimate, 3) for c in result.coefficients[:2]}
    {'G': 0.96, 'Phi': 0.935}
    """
    level, sizes, goal = checked_level(level), _checked_plan(plan), _checked_target(target)
    options = ReadOptions(**reading)

    def factors(header: Sequence[str]) -> Sequence[str]:
        return parse_model(structure, header)[0].names

    def analyse(table: Table) -> Reliability:
        given, terms = model_of(table, structure)
        request = ReliabilityRequest(given, terms, object, names_in(fixed), sizes, goal, level)
        return analyse_reliability(table, request)

    tables = read_each_response(
        data, factors, distinct_names(response), options, distinct_names(by)
    )
    return Reliabilities.of(tables, analyse)


def _checked_plan(plan: Mapping[str, int] | None) -> dict[str, int]:
    if plan is not None and not isinstance(plan, Mapping):
        raise InputError("The plan must map facets to sizes, as in {'rater': 3}.")
    for name, size in (plan or {}).items():
        if isinstance(size, bool) or not isinstance(size, Integral) or not 1 <= size <= 10**9:
            raise InputError(
                f"The planned size of {name} must be a whole number from 1 to 1e9, "
                f"not {quoted(size)}."
            )
    return {name: int(size) for name, size in (plan or {}).items()}


def _checked_target(target: float | Mapping[str, float] | None) -> tuple[str, float] | None:
    if target is None:
        return None
    pairs = list(target.items()) if isinstance(target, Mapping) else [("G", target)]
    if len(pairs) != 1:
        raise InputError("The target must be one coefficient, as in {'Phi': 0.8}.")
    name = COEFFICIENTS[find_name(pairs[0][0], COEFFICIENTS, "coefficient", "a decision study")]
    return name, checked_number(pairs[0][1], "The target", 0, 1)
