"""Putting a function to use, in floats: tolerances, fitting and fault diagnosis."""
