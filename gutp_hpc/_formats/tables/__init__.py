"""Spreadsheets as people save them: files → sheets → tables → one instance."""
