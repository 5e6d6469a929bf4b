# Every rule, on a few instances: snakemake --cores 2 --configfile config/quick.yaml
study: quick

instances:
  - S_J20_M3
  - M_J50_M6
  - {name: restricted_J30_M4, jobs: 30, machines: 4, eligibility: 0.6}
algorithms: [pamocs-ls, mopso-ls, anneal]
runs: 3
threads: 2
budget: {seconds: 2}
bound: {seconds: 4}

tuning:
  instances:
    - {name: train_J25_M4, jobs: 25, machines: 4}
  budget: {seconds: 0.25}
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
