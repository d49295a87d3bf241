"""Standard errors, intervals and tests, whichever estimator gave the components."""
