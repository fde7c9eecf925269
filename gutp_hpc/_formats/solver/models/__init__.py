"""A Solver model as a network."""
