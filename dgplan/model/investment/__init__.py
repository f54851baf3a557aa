"""The cost of purchases, and the caps on them."""
