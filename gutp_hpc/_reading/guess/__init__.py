"""From the facts of all tables to a recipe."""
