"""What a case assumes, as tables that a person can check."""
