"""Saved plans: what `solve` writes, and what `check` reads, perhaps after a person has edited it."""
