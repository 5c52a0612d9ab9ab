"""What algorithms work on and with: the problem as arrays, its limits, and the best result so far."""
