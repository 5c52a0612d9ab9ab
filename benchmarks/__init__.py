"""Speed and scale, measured as ratios within one run. docs/benchmarks.md holds the commands and the figures."""
