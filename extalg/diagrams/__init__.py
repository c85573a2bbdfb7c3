"""Polynomials as layered graphs. No other package knows that they have layers."""
