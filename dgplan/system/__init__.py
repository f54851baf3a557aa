"""What stands where, what can be decided, and every value in every future."""
