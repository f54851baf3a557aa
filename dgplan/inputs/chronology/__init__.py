"""A case's series, read onto one timeline."""
