"""From the text of an expression to a formula, and from a formula to text, LaTeX or SymPy."""
