"""What a planner sees of one design for many futures."""
