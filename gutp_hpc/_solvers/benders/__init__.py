"""One design for many futures: a master that chooses it, and the cuts that each future returns."""
