"""Exact formulas: changes of basis, products, sampling moments, variance components."""
