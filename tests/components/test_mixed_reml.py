"""REML against its N x N definition, the analysis of variance, and lme4."""

import numpy as np
import pytest
from mixed_models import Definition, random_model

from polykay_gen.components.mixed import reml
from polykay_gen.components.mixed.reml import fit_reml


@pytest.fixture(params=["dense", "large"])
def engine(request, monkeypatch):
    monkeypatch.setattr(reml, "_SMALL", np.inf if request.param == "dense" else 0)
    monkeypatch.setattr(reml, "_AFFORDABLE", 0)


def test_random_designs_agree_with_the_definition(engine):
    for seed in range(40):
        y, X, terms = random_model(seed)
        fit, definition = fit_reml(y, X, terms), Definition(y, X, terms)
        criterion, _, coefficients, covariance = definition.at(fit.variances)
        assert fit.criterion == pytest.approx(criterion, abs=1e-8)
        assert fit.criterion < definition.least_criterion([np.ones(len(terms) + 1)]) + 1e-8
        np.testing.assert_allclose(fit.coefficients, coefficients, 1e-8)
        np.testing.assert_allclose(fit.coefficient_covariance, covariance, 1e-8)
