"""From cells to facts: where each table lies, and what its headers seem to say."""
