"""From the text of an expression to a tree, with errors that point at their place."""
