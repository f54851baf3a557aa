"""Faults that only a comparison of keys can find."""
