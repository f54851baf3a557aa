"""One module for each verb that solves."""
