"""Which method estimates a model's components, and why. No other file decides that.

Estimators are imported on use, because one needs the compiler and the others sparse matrices.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polykay_gen.components.estimators.protocol import Estimator, MomentEstimator
from polykay_gen.components.model import Model
from polykay_gen.errors import InputError, LimitError
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.table import Response
from polykay_gen.wording import listed

if TYPE_CHECKING:
    from polykay_gen.components.estimators.method_one import MethodOneEstimator
    from polykay_gen.components.estimators.polykays import PolykayEstimator
    from polykay_gen.components.estimators.reml import RemlEstimator

METHODS = "auto", "anova", "reml"
FOR_INDICES = "for indices"
"""The method of `gauge` and `reliability`: polykays on a balanced table, and REML on any other.

An index is a ratio, so it gains nothing from Method I's lack of bias.
"""

_LEAK = 2.0
"""Method I is unsound where one of its standard errors is this many times REML's."""
_UNCHECKED = (
    "REML could not be fitted, so Method I was not checked. On a crossed table with holes, a "
    "large component can leak into the estimates of the others."
)


class Choice(NamedTuple):
    """`moments` gives the analysis of variance, if there is one. It may be the estimator too.

    `polykays` is there whenever the table has them.
    """

    estimator: Estimator
    reason: str
    moments: MomentEstimator | None = None
    polykays: "PolykayEstimator | None" = None
    warnings: Sequence[str] = ()


def choose(model: Model, method: str, responses: Sequence[Response], polykays: bool) -> Choice:
    """`method` is one of `METHODS` or `FOR_INDICES`. `polykays` asks for a list of them all."""
    needs_moments = _what_needs_moments(model, method, len(responses), polykays)
    _check(model, method, needs_moments, polykays)
    reason = _reason_for_reml(model, method, needs_moments)
    if model.layout.is_balanced and not model.covariates:
        from polykay_gen.components.estimators.polykays import PolykayEstimator

        balanced = PolykayEstimator(model)
        if not reason:
            return Choice(balanced, "the table is balanced", balanced, balanced)
        return Choice(_reml(model), reason, balanced, balanced)

    reml = _reml(model)
    if not reason:
        return _method_one_if_sound(model, reml, responses, needs_moments)
    if method == "auto" and not model.covariates and _is_too_large(reml, responses):
        with suppress(InputError):  # If Method I cannot serve either, REML's error says why.
            method_one = _method_one(model, reml)
            return Choice(method_one, "REML could not be fitted", method_one, None, [_UNCHECKED])
    return Choice(reml, reason)


def moment_estimator(model: Model, choice: Choice) -> MomentEstimator | None:
    """The analysis of variance to compare with a REML fit, if the model has an unbiased one."""
    if choice.moments or model.covariates:
        return choice.moments
    try:
        return _method_one(model, _reml(model))
    except InputError:
        return None


def _what_needs_moments(model: Model, method: str, responses: int, polykays: bool) -> str:
    """The part of the request that rules out REML, if any does."""
    parts = {
        "--method anova": method == "anova",
        "several responses": responses > 1,
        "--population": bool(model.finite),
        "--polykays": polykays,
    }
    return next((part for part, present in parts.items() if present), "")


def _check(model: Model, method: str, needs_moments: str, polykays: bool) -> None:
    balanced = model.layout.is_balanced
    if method == "reml" and needs_moments:
        raise InputError(
            f"REML does not go with {needs_moments}. Leave out that, or --method reml."
        )
    if polykays and not balanced:
        raise InputError(
            "Polykays exist only for a balanced table. Balance it, or leave out --polykays."
        )
    if not model.random.any() and (method == "reml" or model.covariates or not balanced):
        raise InputError("Every factor is fixed, so there is no component. Leave out --fixed.")
    if needs_moments and model.covariates:
        raise InputError(
            f"A covariate needs REML, which does not go with {needs_moments}. Leave one out."
        )


def _reason_for_reml(model: Model, method: str, needs_moments: str) -> str:
    """Why REML is chosen before any fit is seen. It is empty if REML is not."""
    if method == FOR_INDICES:
        return "" if model.layout.is_balanced else "the table is unbalanced"
    if method == "reml":
        return "it was asked for"
    if model.covariates:
        return "there is a covariate"
    return "the model leaves out terms" if model.dropped and not needs_moments else ""


def _reml(model: Model) -> "RemlEstimator":
    from polykay_gen.components.estimators.reml import RemlEstimator

    return RemlEstimator(model)


def _method_one(model: Model, reml: "RemlEstimator") -> "MethodOneEstimator":
    from polykay_gen.components.estimators.method_one import MethodOneEstimator

    return MethodOneEstimator(model, reml)


def _is_too_large(reml: "RemlEstimator", responses: Sequence[Response]) -> bool:
    try:
        reml.fitted(responses[0])
    except InputError as error:
        return isinstance(error, LimitError)
    return False


def _method_one_if_sound(
    model: Model, reml: "RemlEstimator", responses: Sequence[Response], needs_moments: str
) -> Choice:
    try:
        method_one = _method_one(model, reml)
    except InputError:
        if needs_moments:
            raise
        return Choice(reml, "Method I cannot estimate this model without bias")

    def keep(reason: str, *warnings: str) -> Choice:
        return Choice(method_one, reason, method_one, None, warnings)

    if model.is_nested:
        return keep("the factors are all nested")
    forced = f"of {needs_moments}" if needs_moments else ""
    try:
        fault = _fault_of_method_one(model, method_one, reml, responses)
    except InputError:  # `MethodOneEstimator.solve` gives the cause in a note.
        return keep(forced or "REML could not be fitted", _UNCHECKED)
    if not fault:
        return keep(forced or "it is sound on this table")
    if not forced:
        return Choice(reml, fault, method_one)
    return keep(
        forced,
        f"Large components may leak into the other estimates: {fault}. Method I was kept because "
        f"{forced}. Prefer --method reml, one response at a time.",
    )


def _fault_of_method_one(
    model: Model,
    method_one: "MethodOneEstimator",
    reml: "RemlEstimator",
    responses: Sequence[Response],
) -> str:
    varying = [response for response in responses if np.ptp(response.values) > 0]
    ratios = [_error_ratios(method_one, reml, response) for response in varying]
    worst = np.max([np.ones(model.random.sum()), *ratios], axis=0)
    if np.isnan(worst).any():
        return "the errors of Method I are too costly to compute, so it cannot be checked"
    if not (worst > _LEAK).any():
        return ""
    names = np.array(model.names, dtype=object)[model.random][worst > _LEAK]
    return (
        f"the standard errors of Method I for {listed(names.tolist())} are up to "
        f"{min(worst.max(), 1e9):,.1f} times those of REML"
    )


def _error_ratios(
    method_one: "MethodOneEstimator", reml: "RemlEstimator", response: Response
) -> Floats:
    """Each random term's standard error under Method I over REML's, both at the REML fit."""
    fit = reml.fitted(response)
    variances = method_one.variances_at(fit.variances)
    if variances is None:
        return np.full(len(fit.variances), np.nan)
    best = np.diag(fit.covariance)
    return np.sqrt(np.divide(abs(variances), best, out=np.ones(len(best)), where=best > 0))
