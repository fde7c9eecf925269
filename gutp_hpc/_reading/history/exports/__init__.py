"""Exports of shipments that need no recipe: their tables, and what their headers mean."""
