"""From a table of observations to a report."""
