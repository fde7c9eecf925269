"""A network's plan: its score, its check and its rows. Nothing here knows of arcs."""
