"""From a goal to a plan, its final dispatch and its status."""
