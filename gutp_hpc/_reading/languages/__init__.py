"""The words of headers, in a file for each language."""
