"""Tariffs from the Utility Rate Database."""
