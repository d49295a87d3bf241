"""The LaTeX back end: a document, and a fragment for each of its tables."""
