"""Other solvers, formulas and our own methods, against the exact answer."""
