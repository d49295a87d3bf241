"""From the exact formulas of definitions to nodes of the graph."""
