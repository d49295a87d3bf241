"""The R back end: one file, in base R."""
