"""Other programs and their files. No command line."""
