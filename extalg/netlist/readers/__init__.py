"""One reader for each family of element cards."""
