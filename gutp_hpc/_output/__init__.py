"""What is written: wording, CSV, workbooks, the look of plots, and examples to fill in."""
