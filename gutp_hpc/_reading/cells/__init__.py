"""From files to cells, and from cells to names and numbers. No header means anything here."""
