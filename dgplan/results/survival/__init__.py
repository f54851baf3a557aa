"""A plan judged in outages that nobody foresees, from every start of every year and scenario."""
