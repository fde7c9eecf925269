"""Instance files and tables in, plans out."""
