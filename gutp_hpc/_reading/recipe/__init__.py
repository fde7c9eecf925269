"""From cells to a network, as a recipe says. Nothing here guesses, or knows a header."""
