"""Runs a job: the master, its schedule, and the workers."""
