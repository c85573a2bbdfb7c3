"""Other libraries' objects, generated code, and plots."""
