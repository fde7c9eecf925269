"""The methods that bound the best plan, and so can prove it."""
