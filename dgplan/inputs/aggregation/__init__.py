"""Representative days and snapshots."""
