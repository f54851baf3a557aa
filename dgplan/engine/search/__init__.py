"""Heuristic search, for cases that the model can only bound."""
