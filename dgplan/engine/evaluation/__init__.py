"""The dispatch of given plans."""
