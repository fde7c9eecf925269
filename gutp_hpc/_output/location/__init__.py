"""What is shown of the best sites for each count: text, JSON, a chart, a page and files."""
