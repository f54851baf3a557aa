"""YAML with its lines kept: reading, merging, overriding and explaining faults."""
