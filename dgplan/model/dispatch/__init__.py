"""One year's dispatch, one file for each family of constraints."""
