"""Polynomials, rational functions, multivectors and the wedge diagram. No circuits."""
