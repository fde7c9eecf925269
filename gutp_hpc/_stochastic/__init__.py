"""One design for many futures: from their networks to the design, and what it is worth."""
