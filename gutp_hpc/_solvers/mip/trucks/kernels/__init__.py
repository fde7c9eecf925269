"""The compiled local search of `csc-ma`."""
