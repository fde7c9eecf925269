"""What is shown of a history: its coverage, its totals and their groups."""
