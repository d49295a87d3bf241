"""How coefficients, statistics and whole formulas are written."""
