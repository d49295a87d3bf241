"""The algebra of definitions: sums of products of values, each an einsum expression."""
