"""A Solver model as a network: of lanes where it is one, and otherwise of processes and rules."""
