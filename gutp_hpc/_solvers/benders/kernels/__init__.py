"""The compiled part of the search over designs."""
