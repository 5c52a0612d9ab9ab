# Every job runs in the Python that runs Snakemake, so under --use-conda it needs nothing more of its own.
# The study's libraries are in environment.yml.
channels: [conda-forge, nodefaults]
dependencies:
  - bash
