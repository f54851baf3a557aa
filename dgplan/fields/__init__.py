"""What the keys of a case are declared with: sections, values and units."""
