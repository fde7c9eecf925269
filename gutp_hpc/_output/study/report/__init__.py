"""The page, tables and figures of `gutp report`."""
