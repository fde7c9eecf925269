"""A mixed-integer problem: its arcs and gates, its formulation, and its linear solves."""
