"""Linear programs: written in linopy, and held as arrays."""
