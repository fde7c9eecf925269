"""What a planner sees: the summary and the files of `gutp solve`."""
