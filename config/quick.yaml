# Every rule, on small instances and short budgets: snakemake --cores 2 --configfile config/quick.yaml
study: quick

# Three algorithms can differ significantly, after Holm's correction, on no fewer than seven.
instances:
  - S_J20_M3
  - S_J30_M5
  - S_J40_M3
  - M_J50_M4
  - M_J50_M8
  - M_J75_M8
  - {name: restricted_J30_M4, jobs: 30, machines: 4, eligibility: 0.6}
algorithms: [pamocs-ls, mopso-ls, anneal]
runs: 2
threads: 1
budget: {seconds: 0.5}
bound: {seconds: 2}

tuning:
  instances:
    - {name: train_J25_M4, jobs: 25, machines: 4}
  budget: {seconds: 0.15}
  trials: 6
  seeds: 2
  validation_seeds: 6
  spaces:
    pamocs-ls:
      population: {low: 4, high: 60, log: true}
      eggs: {low: 1, high: 12}
    mopso-ls:
      gprob: {low: 0.05, high: 0.95}
      pprob: {low: 0.05, high: 0.95}
