"""Tariffs laid on a timeline."""
