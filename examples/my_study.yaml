# Your algorithm beside ours: snakemake --cores 2 --configfile examples/my_study.yaml
study: mine

instances: [S_J20_M3, S_J30_M5]
runs: 3
threads: 1
budget: {seconds: 1}

algorithms:
  - anneal
  - {name: small-flock, solver: pamocs-ls, parameters: {population: 5}}
  - name: dispatch
    function: examples/my_algorithm.py:search
    parameters: {noise: 0.1}
