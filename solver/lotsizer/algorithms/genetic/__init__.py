"""A genetic algorithm of the usual kind for lot sizing, as a baseline for other heuristics."""
