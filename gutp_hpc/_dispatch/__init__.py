"""`solve`, its result, and the registry of algorithms."""
