"""From what the queries gave to a problem."""
