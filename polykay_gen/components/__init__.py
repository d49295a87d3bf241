"""`estimate`: the estimators of variance components, and their uncertainty."""
