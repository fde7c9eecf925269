"""Linear fronts: sweeps, chords, and what a part of a front proves."""
