"""Models of Excel's Solver, read as networks."""
