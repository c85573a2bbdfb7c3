"""What users write as a value: numbers, formulas, Python's objects, and other arguments."""
