"""`evaluate`: the estimates of definitions from a table, with their errors."""
