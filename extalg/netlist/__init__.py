"""From the bytes of a netlist to a `Circuit`, and back. No methods."""
