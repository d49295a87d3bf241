"""How rows fall into a structure's cells, and where they disagree with it."""
