study: old
instances:
  - {name: small, jobs: 5, machines: 2, budget: {seconds: 0.2}}
  - name: week 10   # It has working hours, and its times are rounded.
    file: orders.csv
    options: {mapping: orders.yaml, start: 2026-03-06 06:00, time_unit: hours}
runs: 2
threads: 1
budget: {evaluations: 300}
bound: {seconds: 0.3}
algorithms:
  - anneal
  - {name: mine, function: "mine.py:search", parameters: {tries: 4}}
  - {name: rotate, command: "{python} rotate.py {instance} {seed} {shift}", parameters: {shift: 1}}
tuning:
  instances: [{name: train, jobs: 6, machines: 2}]
  budget: {evaluations: 100}
  trials: 3
  seeds: 1
  spaces:
    anneal: {heat: {low: 0.5, high: 2.0}}
    mine: {tries: {low: 2, high: 40}}
