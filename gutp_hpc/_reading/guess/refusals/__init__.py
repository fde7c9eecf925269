"""What to say of tables that cannot be read."""
