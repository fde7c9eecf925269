"""Shipments that have happened: read and cleaned, scored, and made into a network."""
