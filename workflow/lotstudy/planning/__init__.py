"""From the config to the jobs, and what Snakemake is told of them."""
