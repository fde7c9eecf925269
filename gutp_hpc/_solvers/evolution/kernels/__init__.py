"""The compiled operators of the population algorithms; state.py explains their arrays."""
