"""The database that runs a recipe's queries, and the limits on them."""
