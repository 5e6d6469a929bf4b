# The full study at 1/1000 of the paper's time limits, for two cores:
#   snakemake --cores 2 --configfile config/thousandth.yaml
study: thousandth

# The paper's 24 instances, and no others.
instance_folder: null
algorithms: [pamocs-ls, mopso-ls, anneal]
runs: 5
threads: 2
budget: {paper_fraction: 0.001}
bound: {seconds_per_job: 0.3}
best_known: best-known

tuning:
  instances:
    - {name: train_J30_M4, jobs: 30, machines: 4}
    - {name: train_J80_M6, jobs: 80, machines: 6}
    - {name: train_J200_M12, jobs: 200, machines: 12}
  budget: {seconds_per_job: 0.01}
  trials: 20
  seeds: 2
  validation_seeds: 5
  spaces:
    pamocs-ls:
      population: {low: 4, high: 60, log: true}
      k1: {low: 0.5, high: 8.0}
      k2: {low: 0.5, high: 8.0}
      eggs: {low: 1, high: 12}
    mopso-ls:
      population: {low: 4, high: 60, log: true}
      k1: {low: 0.5, high: 8.0}
      k2: {low: 0.5, high: 8.0}
      gprob: {low: 0.05, high: 0.95}
      pprob: {low: 0.05, high: 0.95}
