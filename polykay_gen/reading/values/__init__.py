"""From the text of cells to labels and numbers."""
