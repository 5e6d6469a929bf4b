# The full reproduction: snakemake --cores 32     config/README.md describes every key.
study: full

instances: [
  S_J20_M3, S_J20_M5, S_J30_M3, S_J30_M5, S_J40_M3, S_J40_M5,
  M_J50_M4, M_J50_M6, M_J50_M8, M_J75_M4, M_J75_M6, M_J75_M8,
  M_J100_M4, M_J100_M6, M_J100_M8, L_J200_M10, L_J200_M20, L_J200_M30,
  L_J300_M10, L_J300_M20, L_J300_M30, L_J400_M10, L_J400_M20, L_J400_M30,
]
algorithms: [pamocs-ls, mopso-ls, anneal]
runs: 10
threads: 2
budget: {paper_fraction: 0.01}

# A lower bound on each instance, which gives every algorithm a certified share:
# bound: {seconds_per_job: 0.3}

# To score the runs against the best fronts known for these instances:
# best_known: best-known

# These are the comparisons by default: Table 1 holds the paper's two algorithms alone.
# comparisons:
#   - {name: paper, algorithms: [pamocs-ls, mopso-ls], reference: nadir, table1: true}
#   - {name: all, reference: nadir}

tuning:
  instances:
    - {name: train_J30_M4, jobs: 30, machines: 4}
    - {name: train_J80_M6, jobs: 80, machines: 6}
    - {name: train_J200_M12, jobs: 200, machines: 12}
  budget: {seconds_per_job: 0.04}
  trials: 30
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
