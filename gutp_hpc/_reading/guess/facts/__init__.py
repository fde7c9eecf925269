"""What the facts of all the tables mean together: who sends, who wants, and what joins what."""
