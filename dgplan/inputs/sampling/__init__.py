"""Random hours in place of a chronology."""
