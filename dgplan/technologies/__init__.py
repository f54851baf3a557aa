"""One module for each kind of technology. Nothing outside this package asks what kind something is."""
