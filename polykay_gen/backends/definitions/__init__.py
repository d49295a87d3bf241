"""The back ends of `--define`: one function for each definition, or a table."""
