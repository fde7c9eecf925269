"""The parts of the model that need whole numbers."""
