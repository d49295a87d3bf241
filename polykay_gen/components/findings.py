"""What `estimate` finds, as plain data. A number that the table cannot give is nan."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from polykay_gen.layout.codes import Floats


class Factor(NamedTuple):
    """A factor with `fewest` to `levels` levels in each cell of the factors `within`."""

    name: str
    levels: int
    fewest: int
    within: tuple[str, ...]
    population: float
    fixed: bool


class Source(NamedTuple):
    """A line of the analysis of variance.

    `expectation` holds the coefficient of each component in the expected mean square.
    """

    name: str
    response: str
    df: int
    sum_of_squares: float
    mean_square: float
    expectation: dict[str, float]


class FTest(NamedTuple):
    """An exact test, under normality, of a source `against` another's mean square.

    On an unbalanced table the sum of squares is adjusted for every other term.
    """

    name: str
    response: str
    sum_of_squares: float
    f: float
    df: int
    error_df: int
    against: str
    p: float


class FixedEffect(NamedTuple):
    name: str
    estimate: float
    se: float


class _Variance(NamedTuple):
    name: str
    response: str
    estimate: float
    share: float
    sd: float
    se: float
    se_normal: float
    lower: float
    upper: float
    skewness: float
    excess_kurtosis: float
    shape_method: str | None


class Component(_Variance):
    """A variance. `se` and the limits that end in `_free` do not assume normal effects.

    `se_method` is "polykays", or "fourth cumulants", which assumes independent effects.
    `shape_method` says where the skewness and kurtosis come from: "polykays", "observed effects"
    or, without them, None. `sd_truncated` counts negative components as 0, as reports of precision
    do, and `cv` is that in per cent of the mean.
    """

    # Attributes rather than items, so that the tuple unpacks as it always has.
    lower_free: float = math.nan
    upper_free: float = math.nan
    se_method: str | None = None
    sd_truncated: float = math.nan
    sd_lower: float = math.nan
    sd_upper: float = math.nan
    sd_lower_free: float = math.nan
    sd_upper_free: float = math.nan
    cv: float = math.nan
    cv_lower: float = math.nan
    cv_upper: float = math.nan
    cv_lower_free: float = math.nan
    cv_upper_free: float = math.nan
    df_satterthwaite: float = math.nan
    sd_lower_satterthwaite: float = math.nan
    sd_upper_satterthwaite: float = math.nan

    def _asdict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*self._fields, *Component.__annotations__)}

    def _replace(self, **values: Any) -> Self:
        merged = self._asdict() | values
        line = type(self)(*(merged.pop(name) for name in self._fields))
        vars(line).update(merged)
        return line

    def __repr__(self) -> str:
        return f"Component({', '.join(f'{k}={v!r}' for k, v in self._asdict().items())})"


class Matrices(NamedTuple):
    """A stratum's matrices, with a row and a column for each response."""

    name: str
    covariance: Floats
    covariance_se: Floats
    covariance_se_normal: Floats
    correlation: Floats
    correlation_se: Floats
    correlation_se_normal: Floats


@dataclass(frozen=True, repr=False, eq=False)
class Findings:
    """The variance components of a table.

    `anova`, `components` and `totals` go response by response. `matrices` is empty with one
    response, and `polykays` unless they were asked for. Read `notes` before quoting a number,
    and first those that are also `warnings`. `reml_criterion` and `fixed_effects` come with REML.
    """

    method: str
    structure: str
    responses: tuple[str, ...]
    rows: int
    missing: int
    balanced: bool
    factors: tuple[Factor, ...]
    anova: tuple[Source, ...]
    components: tuple[Component, ...]
    totals: tuple[Component, ...]
    level: float
    interval_method: str
    matrices: tuple[Matrices, ...]
    polykays: dict[str, float]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    method_reason: str
    dropped: tuple[str, ...]
    covariates: tuple[str, ...]
    means: dict[str, float]
    tests: tuple[FTest, ...]
    taken_as_normal: tuple[str, ...]
    reml_criterion: float
    fixed_effects: tuple[FixedEffect, ...]
    group: str | tuple[str, ...] | None

    @property
    def mean(self) -> float:
        """Of the readings. With several responses it is nan: see `means`."""
        return self.means[self.responses[0]] if len(self.responses) == 1 else math.nan

    def lines(self, response: str) -> list[Component]:
        """A response's components, then their total."""
        return [c for c in (*self.components, *self.totals) if c.response == response]

    @property
    def levels(self) -> dict[str, int]:
        """Each factor's level count; the greatest, where the table is unbalanced."""
        return {factor.name: factor.levels for factor in self.factors}
