"""Polynomials and network functions as users get them, with their roots and responses."""
