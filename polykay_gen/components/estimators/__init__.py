"""Polykays, Method I and REML behind one protocol, and the rule that chooses among them."""
