"""A variance component as a record that both tuples and pandas understand."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self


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
    """A variance component, or the total of the components.

    It unpacks as a tuple of twelve items, from `name` to `shape_method`. A pandas DataFrame of
    components has a column for every attribute.

    Attributes
    ----------
    name, response : str
        The term, and the response that was analysed.
    estimate : float
        The variance. The analysis of variance can give a negative one.
    share : float
        Its part of the total, from 0 to 1.
    sd : float
        The square root of `estimate`.
    se : float
        The standard error, without the assumption of normal effects.
    se_normal, lower, upper : float
        The standard error and the confidence limits if the effects are normal and independent.
    skewness, excess_kurtosis : float
        The shape of the effects.
    shape_method : str or None
        The source of the shape: ``"polykays"`` or ``"observed effects"``.
    lower_free, upper_free : float
        The recommended confidence limits, which assume neither normal nor independent effects.
    se_method : str or None
        The source of `se`: ``"polykays"`` or ``"fourth cumulants"``.
    sd_truncated : float
        The standard deviation with negative components counted as 0, as in reports of precision.
    sd_lower, sd_upper, sd_lower_free, sd_upper_free : float
        The four limits as standard deviations.
    cv, cv_lower, cv_upper, cv_lower_free, cv_upper_free : float
        `sd_truncated` and its four limits, in per cent of the mean.
    df_satterthwaite, sd_lower_satterthwaite, sd_upper_satterthwaite : float
        Satterthwaite's degrees of freedom, and the chi-square limits of the SD that follow.
    """

    # These are attributes rather than items, so that the tuple keeps its length.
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
    # These come last because pandas prints only the first and the last columns of a wide frame.
    lower_free: float = math.nan
    upper_free: float = math.nan

    # Since version 3.1, pandas reads a dataclass as a record only if it does not look like a list.
    ndim = 0

    def _asdict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*self._fields, *Component.__annotations__)}

    def _replace(self, **values: Any) -> Self:
        merged = self._asdict() | values
        line = type(self)(*(merged.pop(name) for name in self._fields))
        vars(line).update(merged)
        return line

    def __repr__(self) -> str:
        return f"Component({', '.join(f'{k}={v!r}' for k, v in self._asdict().items())})"


# pandas gives a named tuple a column for each item, but a dataclass one for each attribute.
for _kind in _Variance, Component:
    dataclass(_kind, init=False, repr=False, eq=False, match_args=False)
