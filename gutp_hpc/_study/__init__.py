"""Indicators and statistics: numbers in, numbers out."""
