"""The parts of `gutp solve`, some of which `gutp check` shares."""
