"""A user's algorithm, controller or operators: loading them, and settling their options."""
