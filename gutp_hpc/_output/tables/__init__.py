"""One type of table for people, and its forms: text, CSV, workbook, data frame, HTML and LaTeX."""
