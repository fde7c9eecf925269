"""The flags that several commands share. Nothing here may import NumPy or Numba."""
