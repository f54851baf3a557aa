"""Blocks and masters that keep the reserve which every outage needs."""
