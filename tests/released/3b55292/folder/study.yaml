study: old
instances:
  - {name: small, jobs: 9, machines: 2, budget: {seconds: 0.2}}
runs: 2
threads: 1
budget: {evaluations: 600}
algorithms:
  - pamocs-ls
  - {name: flock, solver: mopso-ls, parameters: {population: 5}}
  - anneal
  - {name: mine, function: "mine.py:search", parameters: {tries: 4}}
  - name: fixed   # Its answer fits the file, and not the generated instance.
    command: [echo, '{"solutions": [{"sequences": [[1, 0], [2]]}]}']
tuning:
  instances: [{name: train, jobs: 30, machines: 3}]
  budget: {evaluations: 300}
  trials: 8
  validation_seeds: 8
  spaces:
    pamocs-ls: {k1: {low: 1.0, high: 8.0}, k2: {low: 1.0, high: 8.0}}
