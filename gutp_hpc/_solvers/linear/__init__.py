"""Linear problems, solved exactly: the network simplex and its sweep along the front."""
