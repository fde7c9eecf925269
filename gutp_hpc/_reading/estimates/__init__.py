"""Distances from coordinates, and costs and emissions from distances."""
