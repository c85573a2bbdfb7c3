"""Running ngspice: for an operating point, and for a comparison."""
