"""What each of the further tables and choices means for a plan."""
