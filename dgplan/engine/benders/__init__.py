"""Benders decomposition, of which the extensive form is the limiting case."""
