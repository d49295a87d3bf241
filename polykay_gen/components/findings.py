"""What `estimate` finds, as plain data. A number that the table cannot give is nan."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from polykay_gen.components.component import Component as Component  # as pickles name it
from polykay_gen.components.noisy_level import NoisyLevel
from polykay_gen.layout.codes import Floats


class Factor(NamedTuple):
    """A factor of the structure, or the replicates.

    Attributes
    ----------
    name : str
        The factor's name, as the table spells it.
    levels, fewest : int
        The greatest and the least number of levels in a cell of the factors `within`.
    within : tuple of str
        The factors that nest it.
    population : float
        The number of levels in its population, which may be infinite.
    fixed : bool
        Whether the table holds every level of the population.
    """

    name: str
    levels: int
    fewest: int
    within: tuple[str, ...]
    population: float
    fixed: bool


class Source(NamedTuple):
    """A line of the analysis of variance.

    Attributes
    ----------
    name, response : str
        The term, and the response that was analysed.
    df : int
        The degrees of freedom.
    sum_of_squares, mean_square : float
        The term's sum of squares, and that sum over `df`.
    expectation : dict of str to float
        The coefficient of each component in the expected mean square.
    """

    name: str
    response: str
    df: int
    sum_of_squares: float
    mean_square: float
    expectation: dict[str, float]


class FTest(NamedTuple):
    """A test that a term has no effect. It is exact if the effects are normal and independent.

    Attributes
    ----------
    name, response : str
        The term, and the response that was analysed.
    sum_of_squares : float
        The term's sum of squares. On an unbalanced table it is adjusted for every other term.
    f, p : float
        The ratio of the two mean squares, and its p-value.
    df, error_df : int
        The degrees of freedom of the numerator and of the denominator.
    against : str
        The term whose mean square is the denominator.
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
    """A coefficient of a REML fit.

    Attributes
    ----------
    name : str
        The intercept, a level such as ``dose[high]``, or a covariate.
    estimate, se : float
        The coefficient and its standard error. A level's is its difference from the baseline.
    """

    name: str
    estimate: float
    se: float


class Mean(NamedTuple):
    """The mean of the readings, as an estimate of the mean over all levels of the random factors.

    Attributes
    ----------
    response : str
        The response that was analysed.
    estimate, se : float
        The mean and its standard error, which counts every random term.
    lower, upper : float
        The limits of its confidence interval.
    """

    response: str
    estimate: float
    se: float
    lower: float
    upper: float


class UnequalSpread(NamedTuple):
    """The finding that a term's effects clearly differ in spread between the levels of a factor.

    Attributes
    ----------
    response, factor, term : str
        The response, the factor whose levels differ, and the term whose spread was compared.
    p : float
        The smaller p-value of two tests: for any difference, and for a rise with the level's mean.
    noisiest, quietest : str
        The levels with the largest and the smallest spread.
    noisiest_ratio, quietest_ratio : float
        The standard deviations of those two levels, each over that of all levels together.
    grows_with_mean : bool
        Whether levels with a higher mean have a clearly larger spread.
    description : str
        The finding as the report words it.
    """

    response: str
    factor: str
    term: str
    p: float
    noisiest: str
    noisiest_ratio: float
    quietest: str
    quietest_ratio: float
    grows_with_mean: bool
    description: str = ""


class Matrices(NamedTuple):
    """A term's covariances and correlations, with a row and a column for each response.

    Attributes
    ----------
    name : str
        The term, or the total.
    covariance, correlation : ndarray
        The estimates.
    covariance_se, correlation_se : ndarray
        Their standard errors from polykays.
    covariance_se_normal, correlation_se_normal : ndarray
        Their standard errors if the effects are normal and independent.
    """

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

    A number that the table cannot give is nan. Read `warnings` before you quote a number.

    Attributes
    ----------
    components, totals : tuple of Component
        Each term's variance, and the total, response by response.
    method, method_reason : str
        ``"polykays"``, ``"Henderson's Method I"`` or ``"REML"``, and why it was chosen.
    structure : str
        The crossed and nested factors.
    dropped : tuple of str
        The terms of the structure that the model leaves out.
    responses, covariates : tuple of str
        The columns of numbers.
    rows, missing : int
        The numbers of rows that were used, and that were left out because a number was missing.
    balanced : bool
        Whether every cell has the same number of rows.
    factors : tuple of Factor
        The factors, and last the replicates if there are any.
    anova : tuple of Source
        The analysis of variance. It may be empty under REML.
    tests : tuple of FTest
        The F tests that are exact under normality.
    level : float
        The confidence level of every interval.
    interval_method : str
        The method of the limits that assume normal effects.
    taken_as_normal : tuple of str
        The terms that have too few levels to show their tails, so that all intervals take them as
        normal.
    means : dict of str to float
        The mean of each response.
    mean_intervals : tuple of Mean
        Each response's mean with its standard error and interval.
    unequal_spreads : tuple of UnequalSpread
        The factors whose levels clearly differ in spread.
    noisy_levels : tuple of NoisyLevel
        The random factors whose few levels widen the recommended intervals.
    matrices : tuple of Matrices
        With several responses, the covariances and correlations of each term and of the total.
    polykays : dict of str to float
        Every polykay by its key, if they were asked for.
    reml_criterion : float
        Under REML, minus twice the restricted log likelihood, as in lme4.
    fixed_effects : tuple of FixedEffect
        Under REML, the intercept, the effects of fixed levels and the slopes.
    baselines : tuple of str
        Under REML, the level of each fixed factor from which its effects are measured.
    notes, warnings : tuple of str
        All remarks on the result, and those of them that put its numbers in doubt.
    group : str, tuple of str or None
        With ``by``, the label or labels of the group.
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
    mean_intervals: tuple[Mean, ...] = ()
    unequal_spreads: tuple[UnequalSpread, ...] = ()
    baselines: tuple[str, ...] = ()
    noisy_levels: tuple[NoisyLevel, ...] = ()
    _technical_notes: tuple[str, ...] = ()  # those of the notes that only the details need

    @property
    def mean(self) -> float:
        """The mean of the readings. With several responses it is nan: see `means`."""
        return self.means[self.responses[0]] if len(self.responses) == 1 else math.nan

    @property
    def mean_se(self) -> float:
        """The mean's standard error. With several responses it is nan: see `mean_intervals`."""
        return self._only_mean.se

    @property
    def mean_lower(self) -> float:
        """The mean's lower confidence limit. With several responses it is nan."""
        return self._only_mean.lower

    @property
    def mean_upper(self) -> float:
        """The mean's upper confidence limit. With several responses it is nan."""
        return self._only_mean.upper

    @property
    def _only_mean(self) -> Mean:
        absent = Mean("", math.nan, math.nan, math.nan, math.nan)
        return self.mean_intervals[0] if len(self.mean_intervals) == 1 else absent

    def lines(self, response: str) -> list[Component]:
        """The components of one response, and then their total.

        Parameters
        ----------
        response : str
            The name of the response.

        Returns
        -------
        list of Component
            One for each term, with the total last.
        """
        return [c for c in (*self.components, *self.totals) if c.response == response]

    @property
    def levels(self) -> dict[str, int]:
        """Each factor's level count; the greatest, where the table is unbalanced."""
        return {factor.name: factor.levels for factor in self.factors}
