"""index.html: one file, with its data, script and styles inside."""
