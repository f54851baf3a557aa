"""Checked plans as figures, rows and arrays."""
