# The published settings on up to 50 jobs, and both readings of Algorithm 4. docs/results.md has the outcome.
study: causes-small

instances: [S_J20_M3, S_J20_M5, S_J30_M3, S_J30_M5, S_J40_M3, S_J40_M5, M_J50_M4, M_J50_M6, M_J50_M8]
instance_folder: null
algorithms:
  - pamocs-ls
  - mopso-ls
  - {name: mopso-as-worded, function: "benchmarks/causes/mopso_as_worded.py:solve"}
comparisons: [{name: all}]
runs: 3
threads: 1
budget: {seconds_per_job: 0.25}
