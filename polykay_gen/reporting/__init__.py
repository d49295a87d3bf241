"""A document of headings, tables, notes and figures, set as terminal text, HTML or LaTeX."""
