"""The compiled parts of the search over sites: warm pivots, dives and the Lagrangian bound."""
