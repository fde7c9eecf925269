"""What-ifs: named sets of changes to one instance or network."""
