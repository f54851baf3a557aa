"""Factors, the tree of their combinations, and the values that they move."""
