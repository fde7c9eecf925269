"""The commands and their flags. Nothing here may import NumPy or Numba."""
