"""Loads that are made from twelve bills and a shape."""
