"""How a problem's numbers and plans are put to people."""
