"""Which units run in each step of a block that is too long for a MILP."""
