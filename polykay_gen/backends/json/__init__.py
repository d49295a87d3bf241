"""The JSON back end: the formulas, for other tools."""
