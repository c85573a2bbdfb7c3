"""Elements, circuits, and the laws that every method works from. No files, no methods."""
