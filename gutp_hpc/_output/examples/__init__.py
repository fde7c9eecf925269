"""The made-up workbooks that `gutp generate --example` writes."""
