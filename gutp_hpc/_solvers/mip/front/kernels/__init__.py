"""The compiled parts of the search over a front."""
