"""A genetic algorithm of the usual kind for lot sizing, as a baseline for other heuristics.

It has tournament selection, two-point crossover, a repair of every child, and elitist (μ + λ) replacement. Start at
`evolution`, which runs the generations. `operators` has the chromosomes and what is done to them.
"""
