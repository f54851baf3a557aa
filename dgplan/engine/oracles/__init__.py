"""Adaptive oracles: a few blocks are solved, and they bound all the others."""
