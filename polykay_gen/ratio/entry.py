"""`variance_ratio`: from a table to Wald's exact interval for block over plot variance."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.layout.codes import Codes, class_count, combine, representatives
from polykay_gen.layout.diagnosis import stray_labels
from polykay_gen.ratio.findings import Study, checked_ratio
from polykay_gen.ratio.inference import Inference
from polykay_gen.ratio.result import VarianceRatio
from polykay_gen.reading.labels import Labels
from polykay_gen.reading.table import Data, Names, ReadOptions, Table, Where, read_table
from polykay_gen.wording import quoted

_NAME = r"\s*`(?:[^`]|``)+`\s*|\s*[^:`\s][^:`]*"


class _Term(NamedTuple):
    """A classification by one column, or by the combinations of several."""

    columns: list[Labels]
    codes: Codes

    @property
    def name(self) -> str:
        return ":".join(column.name for column in self.columns)


def variance_ratio(
    data: Data,
    *,
    response: str | None = None,
    block: str,
    fixed: str | Sequence[str] = (),
    level: float = 0.95,
    side: str = "both",
    mu0: float = 0.0,
    power_at: float | Sequence[float] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    wide: Names = None,
    columns: Names = None,
    fill_down: bool = False,
    where: Where = None,
) -> VarianceRatio:
    """The exact confidence interval and test for μ, the block variance over the plot variance.

    The response is the sum of the `fixed` factors' effects, a normal effect of the `block`, and
    normal error. Let e be the non-zero eigenvalues of the blocks' information matrix, and z the
    adjusted block totals in its eigenvectors. At the true μ,

        F(μ) = mean(z² / (e + e² μ)) / (error mean square)

    has the F distribution, whatever the design. It falls as μ grows, so it can be inverted.

    "rep:row" names the combinations of two columns, as the block or as a fixed factor. `side` is
    "both", or "lower" or "upper" for that limit alone. The test is of μ ≤ `mu0`, and its power at
    size 1 - `level` is reported for each ratio in `power_at`.

    >>> import pandas as pd
    >>> trial = pd.DataFrame({"day": [*"112233"], "dose": [*"ababab"], "y": [1, 2, 4, 7, 8, 9]})
    >>> result = variance_ratio(trial, response="y", fixed="dose", block="day")
    >>> result.design, result.df, round(result.f, 2), round(result.upper, 1)
    ('linked', (2, 2), 37.0, 721.0)

    Thompson, W. A., Jr. (1955). On the ratio of variances in the mixed incomplete block model.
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
    options = ReadOptions(encoding, delimiter, decimal, sheet, wide, columns, fill_down, where)
    if response is None and not options.across:
        raise InputError("There is no response. Name the column of numbers.")
    table, (*factors, blocks) = _read(data, specified, response, options)
    inference = Inference(table.responses[0].values, [f.codes for f in factors], blocks.codes)
    study = Study(
        response=table.responses[0].name,
        fixed={factor.name: class_count(factor.codes) for factor in factors},
        block=blocks.name,
        block_sizes=pd.Series(np.bincount(blocks.codes), _labels(blocks)),
        notes=(*table.notes, *stray_labels(table.labels), *_restarting_labels(factors, blocks)),
        warnings=table.warnings,
    )
    return VarianceRatio(inference, study, level, side, mu0, ratios)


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
    data: Data, terms: Sequence[list[str]], response: str | None, options: ReadOptions
) -> tuple[Table, list[_Term]]:
    names = list(dict.fromkeys(name for term in terms for name in term))
    table = read_table(data, names, [] if response is None else [response], options)
    columns = {name: column.sorted() for name, column in zip(names, table.labels)}
    chosen = [[columns[name] for name in term] for term in terms]
    return table, [_Term(own, combine((c.codes for c in own), len(table))) for own in chosen]


def _labels(term: _Term) -> pd.Index:
    rows = representatives(term.codes)
    parts = [[column.levels[code] for code in column.codes[rows]] for column in term.columns]
    return pd.Index([":".join(labels) for labels in zip(*parts)], name=term.name)


def _restarting_labels(factors: Sequence[_Term], blocks: _Term) -> list[str]:
    """Block labels that restart in each replicate pool different blocks, and nothing else shows it.

    The sign is a factor that splits every block into groups, while another leaves it incomplete.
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
