"""The compiled network simplex."""
