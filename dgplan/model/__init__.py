"""The optimisation model, written in linopy."""
