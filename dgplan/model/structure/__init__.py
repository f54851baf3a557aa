"""Which years are alike, and so share a dispatch block."""
