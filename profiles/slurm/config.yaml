# snakemake --profile profiles/slurm     Needs the `slurm` extra; see the manual's page on clusters.
# Do not set `cores` here: it would cap the threads of every job.
executor: slurm
jobs: 100
latency-wait: 60
slurm-init-seconds-before-status-checks: 5
group-components:
  short-runs: 20   # short runs are submitted this many at a time, and take turns

# If your cluster asks for an account or a partition, fill these in.
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
#   constraint: one-cpu-model   # budgets in seconds compare fairly only on equal nodes
