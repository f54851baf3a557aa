"""Networks from tables and from pandapower."""
