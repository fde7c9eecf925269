"""Places by name, offline: from the user's own lists, GeoNames, and postal codes."""
