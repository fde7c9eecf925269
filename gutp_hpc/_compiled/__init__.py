"""Numba kernels: arrays in, arrays out. The caller owns every array; no kernel allocates."""
