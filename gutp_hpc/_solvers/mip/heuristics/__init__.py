"""The methods that look for good plans."""
