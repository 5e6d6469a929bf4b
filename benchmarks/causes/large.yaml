# The published settings from 300 jobs, and PAMOCS-LS with the k1 and k2 of MOPSO-LS. docs/results.md has the outcome.
study: causes-large

instances: [L_J300_M10, L_J300_M20, L_J300_M30, L_J400_M10, L_J400_M20, L_J400_M30]
instance_folder: null
algorithms:
  - pamocs-ls
  - mopso-ls
  - {name: pamocs-from-mopso-start, solver: pamocs-ls, parameters: {k1: 3, k2: 2}}
comparisons: [{name: all}]
runs: 3
threads: 1
budget: {seconds_per_job: 0.04}
