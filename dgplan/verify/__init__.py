"""The independent check, in plain numpy. It imports nothing of the model."""
