# Tunes the constants of `anneal` on a mix of shapes, and then runs it on shops that the tuning never saw.
#   snakemake --cores 2 --configfile config/anneal.yaml
# Tuning scores hypervolume, which hides the cheap end, so the shares of effort for that end are not in the space.
study: anneal

instances:
  - {name: crowded_J150_M8, jobs: 150, machines: 8}
  - {name: families_J200_M6, jobs: 200, machines: 6, families: 12, setup_severity: 0.8, load: 0.9, earliness: 0.1}
algorithms: [anneal]
runs: 3
threads: 2
budget: {seconds: 1}

tuning:
  instances:
    - {name: train_crowded_J60_M5, jobs: 60, machines: 5, eligibility: 0.75}
    - {name: train_crowded_J240_M16, jobs: 240, machines: 16, eligibility: 0.75}
    - {name: train_correlated_J120_M6, jobs: 120, machines: 6, machine_kind: correlated}
    - name: train_families_J130_M5
      jobs: 130
      machines: 5
      families: 9
      setup_severity: 0.7
      machine_kind: correlated
      load: 0.95
      earliness: 0.12
    - name: train_identical_J100_M4
      jobs: 100
      machines: 4
      families: 7
      setup_severity: 0.5
      machine_kind: identical
      load: 1.0
      earliness: 0.15
    - name: train_releases_J160_M7
      jobs: 160
      machines: 7
      eligibility: 0.6
      machine_kind: correlated
      load: 1.05
      lead_time: 5
      earliness: 0.12
    - {name: train_long_J400_M6, jobs: 400, machines: 6, families: 20, setup_severity: 0.8, load: 0.9, earliness: 0.1}
  budget: {seconds: 1}
  trials: 36
  seeds: 1
  validation_seeds: 4
  spaces:
    anneal:
      ordering_heat: {low: 0.04, high: 0.25, log: true}
      pressure_heat: {low: 0.03, high: 0.2, log: true}
      last_heat: {low: 0.15, high: 0.8, log: true}
      overrun: {low: 0.1, high: 0.8, log: true}
      melting: {low: 0.05, high: 0.4, log: true}
      spreads: {low: 20.0, high: 120.0, log: true}
      spreading_heat: {low: 0.2, high: 0.8, log: true}
      short_end: {low: 0.04, high: 0.3, log: true}
      useful: {low: 0.15, high: 1.2, log: true}
      chain_slack: {low: 1.5, high: 8.0, log: true}
