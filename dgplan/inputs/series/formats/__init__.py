"""Whole formats of meter and weather files, each turned into a table that is then read like any other."""
