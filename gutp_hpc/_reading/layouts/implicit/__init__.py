"""What a table leaves unsaid: headers and margins with no label."""
