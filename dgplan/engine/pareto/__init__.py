"""The Pareto front of cost against unserved energy."""
