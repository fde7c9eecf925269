"""What the public objects' methods do, where that takes the layers above those objects."""
