"""One block at known capacities: its cuts and its dispatch."""
