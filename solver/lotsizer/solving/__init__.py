"""From an instance to a checked solution: the boundary between users and algorithms."""
