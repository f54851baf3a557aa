"""The dispatch of a block with too many yes/no decisions for one MILP."""
