"""The master problem: purchases and risk rows over each block's total."""
