"""`variance_ratio`: from a table to Wald's exact interval for block over plot variance."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Unpack

import numpy as np
import pandas as pd

from polykay_gen.errors import InputError, issues_warnings
from polykay_gen.layout.codes import Codes, class_count, combine, representatives
from polykay_gen.layout.diagnosis import stray_labels
from polykay_gen.ratio.findings import Study, checked_ratio
from polykay_gen.ratio.inference import Inference
from polykay_gen.ratio.result import VarianceRatio
from polykay_gen.reading.keywords import Reading, reads_table
from polykay_gen.reading.table import (
    Data,
    Labels,
    ReadOptions,
    Response,
    Table,
    read_table,
    several,
)
from polykay_gen.wording import quoted

_NAME = r"\s*`(?:[^`]|``)+`\s*|\s*[^:`\s][^:`]*"


class _Term(NamedTuple):
    """A classification by one column, or by the combinations of several."""

    columns: list[Labels]
    codes: Codes

    @property
    def name(self) -> str:
        return ":".join(column.name for column in self.columns)


@issues_warnings
@reads_table
def variance_ratio(
    data: Data,
    *,
    response: str | None = None,
    block: str,
    fixed: str | Sequence[str] = (),
    covariate: str | Sequence[str] = (),
    level: float = 0.95,
    side: str = "both",
    mu0: float = 0.0,
    power_at: float | Sequence[float] | None = None,
    **reading: Unpack[Reading],
) -> VarianceRatio:
    """Give the exact confidence interval and test for μ, the block variance over the plot variance.

    The response is the sum of the effects of the fixed factors, a slope times each covariate, a
    normal effect of the block, and a normal error. Blocks may be incomplete, unequal or
    disconnected.

    Parameters
    ----------
    data : DataFrame, Arrow table or path
        A table with a row for each plot. The path "-" is standard input.
    response : str, optional
        The column of measurements. A wide table needs none.
    block : str
        The column of blocks. "rep:row" names the combinations of two columns.
    fixed : str or sequence of str, optional
        The fixed factors, written like `block`. Their values are labels, even if they are numbers.
    covariate : str or sequence of str, optional
        Columns of numbers, each with one fixed slope. A row that lacks one is left out.
    level : float, default 0.95
        The confidence level. The power is that of the test of size 1 - `level`.
    side : {"both", "lower", "upper"}, default "both"
        Give both limits, or one alone.
    mu0 : float, default 0
        The test is of μ ≤ `mu0`.
    power_at : float or sequence of float, optional
        The true ratios at which the report gives the power. By default they are `mu0` plus 0.25,
        0.5, 1, 2 and 4.

    Returns
    -------
    VarianceRatio
        The interval, the test and the design. Print it for the report.

    Raises
    ------
    InputError
        If the table cannot be read, or the design leaves no degrees of freedom for the blocks or
        for error.

    Notes
    -----
    Let e be the non-zero eigenvalues of the blocks' information matrix, and z the coordinates of
    the adjusted block totals along its eigenvectors. At the true μ, the statistic ::

        F(μ) = mean(z² / (e + e² μ)) / (error mean square)

    has the F distribution in every design. It falls as μ grows, so each limit is the one value at
    which it equals a quantile of F.

    References
    ----------
    Thompson, W. A., Jr. (1955). On the ratio of variances in the mixed incomplete block model.

    Examples
    --------
    >>> import pandas as pd
    >>> trial = pd.DataFrame({"day": [*"112233"], "dose": [*"ababab"], "y": [1, 2, 4, 7, 8, 9]})
    >>> result = variance_ratio(trial, response="y", fixed="dose", block="day")
    >>> result.design, result.df, round(result.f, 2), round(result.upper, 1)
    ('linked', (2, 2), 37.0, 721.0)
    >>> trial["age"] = [3, 1, 4, 1, 5, 9]
    >>> variance_ratio(trial, response="y", fixed="dose", covariate="age", block="day").df
    (2, 1)
    """
    if not isinstance(level, float) or not 0.5 <= level <= 1 - 1e-9:
        raise InputError(
            f"The level must be from 0.5 to 0.999999999, such as 0.95, and not {quoted(level)}."
        )
    if side not in ("both", "lower", "upper"):
        raise InputError(f"The side must be both, lower or upper, and not {quoted(side)}.")
    mu0 = checked_ratio(mu0, "mu0")
    if power_at is None:
        power_at = [mu0 + step for step in (0.25, 0.5, 1, 2, 4)]
    ratios = [checked_ratio(mu, "A ratio for the power") for mu in np.ravel(power_at).tolist()]

    specified = [_split(term) for term in [*np.ravel(fixed).tolist(), block]]
    options = ReadOptions(**reading)
    if response is None and not options.across:
        raise InputError("There is no response. Name the column of numbers.")
    numbers = ([] if response is None else [response]) + _covariate_names(covariate, options)
    table, (*factors, blocks) = _read(data, specified, numbers, options)
    y, *covariates = table.responses
    inference = Inference(y.values, [f.codes for f in factors], blocks.codes, covariates)
    redundant = [_redundancy(covariates[k]) for k in inference.reduction.redundant_covariates]
    notes = [_about_covariates(note) if covariates else note for note in table.notes]
    study = Study(
        response=y.name,
        fixed={factor.name: class_count(factor.codes) for factor in factors},
        block=blocks.name,
        block_sizes=pd.Series(np.bincount(blocks.codes), _labels(blocks)),
        notes=(
            *redundant,
            *notes,
            *stray_labels(table.labels),
            *_restarting_labels(factors, blocks),
        ),
        warnings=(*redundant, *table.warnings),
        covariates=tuple(column.name for column in covariates),
    )
    return VarianceRatio(inference, study, level, side, mu0, ratios)


def _covariate_names(given: object, options: ReadOptions) -> list[str]:
    names = [] if given is None else several(given)
    if not all(isinstance(name, str) and name.strip() for name in names):
        raise InputError(f"{quoted(given)} does not name covariates. Give the names of columns.")
    if names and options.across:
        raise InputError(
            "A covariate needs a value for each plot, and a wide table has several plots in a row. "
            "Give the table with one row for each plot, and leave out --wide."
        )
    return names


def _redundancy(covariate: Response) -> str:
    cause = "determined by the other fixed terms, to within rounding error"
    if covariate.values.min() == covariate.values.max():
        cause = "constant"
    return f"The covariate {quoted(covariate.name)} was left out, because it is {cause}."


def _about_covariates(note: str) -> str:
    """The reader calls every column of numbers a response."""
    return note.replace("a missing response:", "a missing response or covariate:")


def _split(term: object) -> list[str]:
    """The columns of a term. Backquotes keep a colon within a name.

    >>> _split("rep : `a:b`")
    ['rep', 'a:b']
    """
    if not isinstance(term, str) or not re.fullmatch(f"(?:{_NAME})(?::(?:{_NAME}))*", term):
        raise InputError(
            f"{quoted(term)} does not name a column. Give a name, or several joined by colons, "
            "as in rep:row. Put `backquotes` around a name that has a colon of its own."
        )
    names = [name.strip() for name in re.findall(_NAME, term)]
    return [name[1:-1].replace("``", "`") if name[0] == "`" else name for name in names]


def _read(
    data: Data, terms: Sequence[list[str]], numbers: Sequence[str], options: ReadOptions
) -> tuple[Table, list[_Term]]:
    names = list(dict.fromkeys(name for term in terms for name in term))
    table = read_table(data, names, numbers, options)
    columns = {name: column.sorted() for name, column in zip(names, table.labels)}
    chosen = [[columns[name] for name in term] for term in terms]
    return table, [_Term(term, combine((c.codes for c in term), len(table))) for term in chosen]


def _labels(term: _Term) -> pd.Index:
    rows = representatives(term.codes)
    parts = [[column.levels[code] for code in column.codes[rows]] for column in term.columns]
    return pd.Index([":".join(labels) for labels in zip(*parts)], name=term.name)


def _restarting_labels(factors: Sequence[_Term], blocks: _Term) -> list[str]:
    """A note if the block labels seem to restart in each replicate, which would merge blocks.

    That is likely if every block has several plots at every level of one fixed factor, although
    the blocks are incomplete for another.
    """
    complete, splitting = [], []
    for factor in factors:
        sizes = np.bincount(combine([factor.codes, blocks.codes], len(blocks.codes)))
        complete.append(len(sizes) == class_count(factor.codes) * class_count(blocks.codes))
        if complete[-1] and sizes.min() > 1 and class_count(factor.codes) > 1:
            splitting.append(factor.name)
    if all(complete) or not splitting:
        return []
    return [
        f"Every label of {blocks.name} occurs in each level of {splitting[0]}, and was taken as "
        f"one block throughout. If the labels restart, give the block as "
        f"{splitting[0]}:{blocks.name}."
    ]
