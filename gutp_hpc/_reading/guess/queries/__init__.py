"""Write what has been decided of the facts as sources and SQL."""
