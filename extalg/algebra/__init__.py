"""Exact expressions in symbols and atoms, expanded, with their text and their balls."""
