"""A result as tables, files, charts and a report."""
