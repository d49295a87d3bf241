"""Which method estimates a model's components, and why."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from polykay_gen.components.fit import Estimator
from polykay_gen.components.model import Model
from polykay_gen.errors import InputError
from polykay_gen.layout.codes import Floats
from polykay_gen.reading.numerals import Response
from polykay_gen.wording import listed

if TYPE_CHECKING:
    from polykay_gen.components.balanced import Balanced
    from polykay_gen.components.henderson import Henderson
    from polykay_gen.components.likelihood import Likelihood

METHODS = "auto", "anova", "reml"
_LEAK = 2.0
"""Method I is unsound where some standard error is this many times REML's."""


class Choice(NamedTuple):
    """`moments` is the analysis of variance, where there is one. It may be the estimator too."""

    estimator: Estimator
    moments: "Balanced | Henderson | None"
    reason: str
    warnings: Sequence[str] = ()


def choose(model: Model, method: str, responses: Sequence[Response], polykays: bool) -> Choice:
    """Estimators are imported on use: one needs the compiler, and the others sparse matrices."""
    balanced = model.layout.is_balanced
    needs = {"several responses": len(responses) > 1, "--population": model.finite}
    pinned = next((what for what, on in (needs | {"--polykays": polykays}).items() if on), None)
    if method == "reml" and pinned:
        raise InputError(f"REML does not go with {pinned}. Leave out that, or --method reml.")
    pinned = "--method anova" if method == "anova" else pinned
    if polykays and not balanced:
        raise InputError(
            "Polykays exist only for a balanced table. Balance it, or leave out --polykays."
        )
    if not model.random.any() and (method == "reml" or model.covariates or not balanced):
        raise InputError("Every factor is fixed, so there is no component. Leave out --fixed.")
    if pinned and model.covariates:
        raise InputError(f"A covariate needs REML, which does not go with {pinned}. Leave one out.")

    if method == "reml":
        reason = "it was asked for"
    elif model.covariates:
        reason = "there is a covariate"
    elif model.dropped and not pinned:
        reason = "the model leaves out terms"
    else:
        reason = ""
    moments = None
    if balanced and not model.covariates:
        from polykay_gen.components.balanced import Balanced

        moments = Balanced(model)
        if not reason:
            return Choice(moments, moments, "the table is balanced")
    if reason:
        from polykay_gen.components.likelihood import Likelihood

        return Choice(Likelihood(model, moments.anova if moments else None), moments, reason)
    return _unbalanced(model, responses, pinned)


def _unbalanced(model: Model, responses: Sequence[Response], pinned: str | None) -> Choice:
    from polykay_gen.components.henderson import Henderson
    from polykay_gen.components.likelihood import Likelihood

    likelihood = Likelihood(model)
    try:
        henderson = Henderson(model, likelihood)
    except InputError:
        if pinned:
            raise
        return Choice(likelihood, None, "Method I cannot estimate this model without bias")
    if model.is_nested:
        return Choice(henderson, henderson, "the factors are all nested")
    responses = [response for response in responses if np.ptp(response.values) > 0]

    kept = f"of {pinned}" if pinned else "it is sound on this table"
    try:
        ratios = [_error_ratios(henderson, likelihood, response) for response in responses]
    except InputError:  # `Henderson.solve` gives the cause
        doubt = (
            "REML could not be fitted, so Method I was not checked. On a crossed table with "
            "holes, a large component can leak into the estimates of the others."
        )
        return Choice(henderson, henderson, kept if pinned else "REML could not be fitted", [doubt])
    worst = np.max([np.ones(model.random.sum()), *ratios], axis=0)
    names = np.array(model.names, dtype=object)[model.random]
    if np.isnan(worst).any():
        fault = "the errors of Method I are too costly to compute, so it cannot be checked"
    elif (worst > _LEAK).any():
        fault = (
            f"the standard errors of Method I for {listed(names[worst > _LEAK].tolist())} are up "
            f"to {min(worst.max(), 1e9):,.1f} times those of REML"
        )
    else:
        return Choice(henderson, henderson, kept)
    if not pinned:
        likelihood.anova = henderson.anova
        return Choice(likelihood, henderson, fault)
    warning = (
        f"Large components may leak into the other estimates: {fault}. Method I was kept because "
        f"of {pinned}. Prefer --method reml, one response at a time."
    )
    return Choice(henderson, henderson, kept, [warning])


def _error_ratios(henderson: "Henderson", likelihood: "Likelihood", response: Response) -> Floats:
    """Each random term's standard error under Method I over REML's, both at the REML fit."""
    fit = likelihood.reml(response)
    variances = henderson.variances_at(fit.variances)
    if variances is None:
        return np.full(len(fit.variances), np.nan)
    best = np.diag(fit.covariance)
    return np.sqrt(np.divide(abs(variances), best, out=np.ones(len(best)), where=best > 0))
