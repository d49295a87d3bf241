"""What `estimate` finds, as plain data. A number that the table cannot give is nan."""

from dataclasses import dataclass
from typing import NamedTuple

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


class Component(NamedTuple):
    """A variance, with its distribution-free (`se`) and normal-theory standard errors.

    `shape_method` says where the skewness and kurtosis come from: "polykays", "observed effects"
    or, without them, None.
    """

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
    response, and `polykays` unless they were asked for. Read `notes` before quoting a number.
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

    @property
    def levels(self) -> dict[str, int]:
        """Each factor's level count; the greatest, where the table is unbalanced."""
        return {factor.name: factor.levels for factor in self.factors}
