"""The solver for any linear programme: one with rows for sums, which is no network."""
