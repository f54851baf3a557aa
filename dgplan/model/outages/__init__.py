"""The duty to ride through an outage from any step: what can run in one, and what it needs in store."""
