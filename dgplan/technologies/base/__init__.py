"""What every kind of technology builds on."""
