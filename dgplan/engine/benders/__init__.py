"""Benders decomposition: a master that chooses the plan, and cuts that stand for the blocks outside it."""
