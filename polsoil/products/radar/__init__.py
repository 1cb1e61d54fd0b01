"""One module for each radar product."""
