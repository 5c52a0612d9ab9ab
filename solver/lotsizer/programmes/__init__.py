"""Mixed-integer programmes of any kind, and the way to a solver."""
