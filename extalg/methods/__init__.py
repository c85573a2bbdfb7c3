"""From a closed network to numerator and denominator: one module for each method."""
