# snakemake --profile profiles/slurm
executor: slurm
jobs: 100
latency-wait: 60
set-threads:
  solve: 4
  draw: 2
# Most clusters also need:
# default-resources:
#   slurm_account: NAME
#   slurm_partition: NAME
