"""The working, matrices and general formulas that the source papers print."""
