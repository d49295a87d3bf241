"""What `estimate` returns. A number that the table cannot give is nan."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from polykay_gen.layout.cells import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
class Estimate:
    """The variance components of a table. Printing it gives the command's report.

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

    # The modules below read this one, so each is imported by the method that needs it.

    def __repr__(self) -> str:
        from polykay_gen.reporting.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from polykay_gen.reporting.terminal import as_html

        return as_html(self)

    def to_latex(self) -> str:
        """A document for pdflatex, whose tables can be lifted into a paper."""
        from polykay_gen.reporting.terminal import as_latex

        return as_latex(self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each component and total, then for any covariance, correlation or polykay."""
        from polykay_gen.components.export import as_frame

        return as_frame(self)

    def to_csv(self) -> str:
        """The rows of `to_frame`, in which no name can act as a spreadsheet formula."""
        from polykay_gen.components.export import as_csv

        return as_csv(self)

    def to_json(self) -> str:
        """Every field, with null for nan and for an infinite population."""
        from polykay_gen.components.export import as_json

        return as_json(self)

    def plot(self, path: str | os.PathLike[str] | None = None, force: bool = False) -> "Figure":
        """Draw the components with their intervals, and save a PNG, PDF or SVG file if named."""
        from polykay_gen.components.plot import forest_plot
        from polykay_gen.reporting.figures import save_figure

        figure = forest_plot(self)
        if path is not None:
            save_figure(figure, path, force)
        return figure
