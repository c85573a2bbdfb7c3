"""Return differences, of one loop and of several, and margins."""
