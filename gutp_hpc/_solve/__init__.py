"""Thin drivers around the kernels, the λ controller and the table of algorithms."""
