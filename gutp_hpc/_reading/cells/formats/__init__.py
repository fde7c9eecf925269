"""A reader for each kind of file or table in memory."""
