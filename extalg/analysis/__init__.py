"""What people ask of a circuit or a network function. No files, no terminals."""
