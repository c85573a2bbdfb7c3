"""Matrices, determinants, multivectors and flow graphs. No circuits."""
