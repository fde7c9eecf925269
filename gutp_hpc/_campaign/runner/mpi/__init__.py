"""The ranks of an mpirun as the workers of one problem."""
