"""What `variance_ratio` finds, as plain data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pandas as pd

from polykay_gen.errors import InputError
from polykay_gen.ratio import wald
from polykay_gen.ratio.inference import Inference
from polykay_gen.reporting.numbers import percent
from polykay_gen.wording import quoted

_LARGEST_RATIO = 1e12


@dataclass(frozen=True)
class Study:
    """The table as it was understood. `fixed` has each factor's number of levels."""

    response: str
    fixed: Mapping[str, int]
    block: str
    block_sizes: "pd.Series[int]"
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()


def checked_ratio(mu: object, what: str = "A ratio") -> float:
    if isinstance(mu, bool) or not isinstance(mu, Real) or mu < 0 or not mu <= _LARGEST_RATIO:
        raise InputError(f"{what} must be a number from 0 to 1e12, and not {quoted(mu)}.")
    return float(mu)


class Findings:
    """Inference on μ, the block variance over the plot variance. See `VarianceRatio`."""

    warnings: tuple[str, ...] = ()  # The first release stored none.

    def __init__(
        self,
        inference: Inference,
        study: Study,
        level: float,
        side: str,
        mu0: float,
        power_at: Sequence[float],
    ) -> None:
        self._inference, self._study, self._power_at = inference, study, power_at
        self.level, self.side, self.mu0 = level, side, mu0
        reduction = inference.reduction

        self.lower, self.upper = inference.interval(level, side)
        self.f, self.df = inference.pivot(mu0), reduction.df
        self.p = wald.upper_tail(self.df, self.f)
        self.estimate = reduction.variances[0] / reduction.variances[1]
        self.design, self.parameters = inference.design.kind, dict(inference.design.parameters)
        self.roots, self.multiplicities = tuple(inference.roots), tuple(inference.multiplicities)
        self.adjusted_totals = pd.Series(
            reduction.adjusted_totals, study.block_sizes.index, name=study.response
        )
        self.sums = inference.sums
        self.notes, self.warnings = study.notes, study.warnings

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the covariates, as the table spells them."""
        return self._study.covariates

    def pivot(self, mu: float) -> float:
        """Wald's statistic F(mu).

        Parameters
        ----------
        mu : float
            A value of the ratio, from 0 to 1e12.

        Returns
        -------
        float
            F(mu). It has the F distribution on `df` when mu is the true ratio.

        Examples
        --------
        >>> from polykay_gen import variance_ratio
        >>> trial = pd.DataFrame({"day": [*"112233"], "y": [1, 2, 4, 7, 8, 9]})
        >>> result = variance_ratio(trial, response="y", block="day")
        >>> round(result.pivot(0), 2), round(result.pivot(1), 2)
        (13.45, 4.48)
        """
        return self._inference.pivot(checked_ratio(mu))

    def power(self, mu: float) -> float:
        """The power of the one-sided test of μ ≤ `mu0`, at the size 1 - `level`.

        Parameters
        ----------
        mu : float
            The true ratio, from 0 to 1e12.

        Returns
        -------
        float
            The chance that the test rejects.

        Examples
        --------
        >>> from polykay_gen import variance_ratio
        >>> trial = pd.DataFrame({"day": [*"112233"], "y": [1, 2, 4, 7, 8, 9]})
        >>> result = variance_ratio(trial, response="y", block="day")
        >>> round(result.power(0), 2), round(result.power(10), 2)
        (0.05, 0.67)
        """
        roots = self._inference.reduction.roots
        return wald.power(roots, self.df[1], checked_ratio(mu), self.mu0, 1 - self.level)

    @property
    def closed_form(self) -> dict[Any, Any] | None:
        """Thompson's formulas for this design, or None for a general design.

        Each SymPy symbol maps to its definition, in order. The last is the limit, ``mu_s``.
        """
        form = self._inference.form
        return None if form is None else dict(form.definitions)

    def to_dict(self) -> dict[str, Any]:
        """The result as a dictionary, with the fields that ``--json`` prints."""
        totals = zip(self.adjusted_totals.index, self.adjusted_totals.tolist())
        return {
            "lower": self.lower,
            "upper": None if math.isinf(self.upper) else self.upper,
            "level": self.level,
            "side": self.side,
            "estimate": self.estimate,
            "mu0": self.mu0,
            "f": self.f,
            "df": list(self.df),
            "p": self.p,
            "power": [{"mu": mu, "power": self.power(mu)} for mu in self._power_at],
            "covariates": list(self.covariates),
            "design": self.design,
            "parameters": dict(self.parameters),
            "roots": list(self.roots),
            "multiplicities": list(self.multiplicities),
            "sums": dict(self.sums),
            "adjusted_totals": [{"block": block, "total": total} for block, total in totals],
            "notes": list(self.notes),
            "warnings": list(self._study.warnings),
        }


def interval_text(findings: Findings) -> tuple[str, str]:
    """The name of the interval, and its limits."""
    level = percent(findings.level)
    return {
        "both": (f"{level} interval", f"{findings.lower:.5g} to {findings.upper:.5g}"),
        "lower": (f"{level} lower limit", f"{findings.lower:.5g}"),
        "upper": (f"{level} upper limit", f"{findings.upper:.5g}"),
    }[findings.side]
