"""The experiment: instance families, timed runs, result tables, figures and a report."""
